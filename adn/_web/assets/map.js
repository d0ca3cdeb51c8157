// The map: what part of the network is in view, painting it, and its colour key.

const MAP_NOTES = {
  relative:
    "Every frame, scenario and experiment has this one scale. The headline’s map comes from the incompressible solver. " +
    "A scenario has its own solver, and under stepwise a new cord can show as little as half of its concentration.",
  concentration: "One colour scale serves all times and scenarios of this experiment.",
  speed: "Mean speed in the interval before this frame, at the top-level settings.",
  thickness: "Thickness as observed in this frame.",
  fate: "Lost cords are drawn as they were in the frame before.",
};
const SLOW_PAINT_MS = 60;

class NetworkMap {
  magnification = 1;
  centre = [0, 0];

  constructor(canvas, { ramps, fates }) {
    Object.assign(this, { canvas, ramps, fates, painted: { canvas: html("canvas"), cost: 0 } });
    this.marker = html("div", { id: "marker", hidden: "" });
    canvas.after(this.marker);
    listenForGestures(canvas, this);
    new ResizeObserver(() => this.network && this.paint()).observe(canvas);
  }

  show(network, quantity) {
    if (network.data !== this.network?.data) Object.assign(this, { magnification: 1, centre: [0, 0] });
    this.ramp = this.ramps[quantity] ?? this.ramps.sequential;
    Object.assign(this, { network, quantity, lines: network.lines(quantity, this.ramp.length) });
    this.forget();
    this.showKey();
    this.paint();
  }

  /** Pixels per mm. */
  get scale() {
    const [width, height] = this.network.data.size;
    return 0.94 * this.magnification * Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
  }

  pan(dx, dy) {
    const moved = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
    this.centre = moved.map((value, axis) => clamp(value, -this.network.data.size[axis] / 2, this.network.data.size[axis] / 2));
    this.forget();
    this.frameRequest ??= requestAnimationFrame(() => this.follow());
  }

  /** The point x, y stays where it is. */
  zoom(factor, x = 0, y = 0) {
    this.pan(-x, -y);
    this.magnification = clamp(this.magnification * factor, 1, 500);
    this.pan(x, y);
    if (this.magnification === 1) this.centre = [0, 0];
  }

  fit() {
    this.zoom(0);
  }

  read(x, y, reach) {
    const { scale, centre } = this;
    const found = this.network.nearest(centre[0] + x / scale, centre[1] - y / scale, reach / scale, this.quantity);
    if (!found) return this.forget();
    const box = this.canvas.getBoundingClientRect();
    const [left, top] = [box.width / 2 + (found.x - centre[0]) * scale, box.height / 2 - (found.y - centre[1]) * scale];
    Object.assign(this.marker.style, { left: `${left}px`, top: `${top}px` });
    this.marker.hidden = false;
    tooltip.show(box.left + left, box.top + top, ...this.network.describe(found, Object.keys(this.fates)));
  }

  forget() {
    this.marker.hidden = true;
    tooltip.hide();
  }

  /** A large network follows the hand as a stretched picture, and is painted afresh when the hand rests. */
  follow() {
    this.frameRequest = null;
    if (this.painted.cost < SLOW_PAINT_MS) return this.paint();
    this.present();
    clearTimeout(this.rest);
    this.rest = setTimeout(() => this.paint(), 150);
  }

  paint() {
    const started = performance.now();
    const { scale, centre, network, painted } = this;
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    if (!width || !height) return;
    Object.assign(painted.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = painted.canvas.getContext("2d", { willReadFrequently: true });
    pen.scale(devicePixelRatio, devicePixelRatio);
    const [left, top] = [width / 2 - centre[0] * scale, height / 2 + centre[1] * scale];
    const spacing = (Math.max(...network.data.size) * scale) / Math.sqrt(network.count);
    const thickest = clamp(0.6 * spacing * network.data.widthFactor, 1, 4 + 2 * Math.log2(this.magnification));
    const palette = this.quantity === "fate" ? Object.values(this.fates) : [...this.ramp, this.fates.kept];
    this.lines.forEach((ends, style) => {
      pen.strokeStyle = palette[Math.floor(style / WIDTHS)];
      pen.lineWidth = Math.max(thickest / WIDTH_STEP ** (style % WIDTHS), 0.7);
      pen.lineCap = pen.lineWidth > 2 ? "round" : "butt";
      pen.beginPath();
      for (let i = 0; i < ends.length; i += 4) {
        const [x0, y0, x1, y1] = [left + ends[i] * scale, top - ends[i + 1] * scale, left + ends[i + 2] * scale, top - ends[i + 3] * scale];
        if (Math.max(x0, x1) < 0 || Math.min(x0, x1) > width || Math.max(y0, y1) < 0 || Math.min(y0, y1) > height) continue;
        pen.moveTo(x0, y0);
        pen.lineTo(x1, y1);
      }
      pen.stroke();
    });
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#1d2429", lineWidth: 1.5 });
    for (const node of network.data.inocula) {
      pen.beginPath();
      pen.arc(left + network.data.xy[2 * node] * scale, top - network.data.xy[2 * node + 1] * scale, 5, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
    Object.assign(painted, { scale, centre });
    this.present();
    painted.cost = performance.now() - started;
  }

  /** Put the last painting on the screen, moved and stretched to the present view. */
  present() {
    const { canvas, painted, scale, centre } = this;
    const { width, height } = painted.canvas;
    const [stretch, pixels] = [scale / painted.scale, scale * devicePixelRatio];
    Object.assign(canvas, { width, height });
    const left = (width * (1 - stretch)) / 2 + (painted.centre[0] - centre[0]) * pixels;
    const top = (height * (1 - stretch)) / 2 - (painted.centre[1] - centre[1]) * pixels;
    canvas.getContext("2d").drawImage(painted.canvas, left, top, width * stretch, height * stretch);
    // Until the map is zoomed, a finger on it scrolls the page.
    canvas.style.touchAction = this.magnification === 1 ? "pan-y" : "none";
    const length = roundLength(Math.min(canvas.clientWidth / 4, 160) / scale);
    byId("scale-bar").textContent = lengthText(length);
    byId("scale-bar").style.width = `${length * scale}px`;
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
