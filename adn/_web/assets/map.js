// The report's map: the network in the colours of a quantity, and their key.

const MAP_NOTES = {
  relative:
    "Every frame, scenario and experiment has this one scale. The headline’s map comes from the incompressible solver. " +
    "A scenario has its own solver, and under stepwise a new cord can show as little as half of its concentration.",
  concentration: "One colour scale serves all times and scenarios of this experiment.",
  speed: "Mean speed in the interval before this frame, at the top-level settings.",
  thickness: "Thickness as observed in this frame.",
  fate: "Lost cords are drawn as they were in the frame before.",
};

class NetworkMap extends Viewer {
  constructor(canvas, { ramps, fates }) {
    super(canvas, byId("scale-bar"));
    Object.assign(this, { ramps, fates, marker: html("div", { id: "marker", hidden: "" }) });
    canvas.after(this.marker);
  }

  show(network, quantity) {
    this.setPlane({ size: network.data.size }, { keepView: network.data === this.network?.data });
    this.ramp = this.ramps[quantity] ?? this.ramps.sequential;
    Object.assign(this, { network, quantity, lines: network.lines(quantity, this.ramp.length) });
    this.forget();
    this.showKey();
    this.paint();
  }

  read(x, y, reach) {
    const found = this.network.nearest(...this.inPlane(x, y), reach / this.scale, this.quantity);
    if (!found) return this.forget();
    const box = this.canvas.getBoundingClientRect();
    const [left, top] = this.placer(found.x, found.y);
    Object.assign(this.marker.style, { left: `${left}px`, top: `${top}px` });
    this.marker.hidden = false;
    tooltip.show(box.left + left, box.top + top, ...this.network.describe(found, Object.keys(this.fates)));
  }

  forget() {
    this.marker.hidden = true;
    super.forget();
  }

  draw(pen) {
    const { scale, network, placer } = this;
    const spacing = (Math.max(...network.data.size) * scale) / Math.sqrt(network.count);
    const thickest = clamp(0.6 * spacing * network.data.widthFactor, 1, 4 + 2 * Math.log2(this.magnification));
    const palette = this.quantity === "fate" ? Object.values(this.fates) : [...this.ramp, this.fates.kept];
    this.lines.forEach((ends, style) => {
      pen.strokeStyle = palette[Math.floor(style / WIDTHS)];
      pen.lineWidth = Math.max(thickest / WIDTH_STEP ** (style % WIDTHS), 0.7);
      this.strokeLines(pen, ends);
    });
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#1d2429", lineWidth: 1.5 });
    for (const node of network.data.inocula) {
      pen.beginPath();
      pen.arc(...placer(network.data.xy[2 * node], network.data.xy[2 * node + 1]), 5, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
  }

  showKey() {
    const colours = this.network.data.scales[this.quantity];
    const isUnfed = this.quantity === "relative" && Number.isNaN(this.network.mean);
    const lack = !this.lines.length ? "This frame is empty. " : isUnfed ? "This frame holds no resource. " : "";
    byId("map-note").textContent = lack + MAP_NOTES[this.quantity];
    if (!colours) {
      const fates = Object.entries(this.fates).map(([name, colour]) => ({ label: name, colour, kind: "bars" }));
      return byId("key").replaceChildren(legend(fates), "Since the frame before");
    }
    const place = scale(colours, 0, 100);
    const marks = colours.ticks.map(([value, text]) => html("span", { style: `left: ${place(value)}%` }, text));
    byId("key").replaceChildren(
      html("div", { class: "ramp", style: `background: linear-gradient(to right, ${this.ramp.join()})` }),
      html("div", { class: "ramp-ticks" }, ...marks),
      `${colours.label}, logarithmic scale`,
    );
  }
}
