// The report's map: the network in the colours of a quantity, and their key.

const MAP_NOTES = {
  relative:
    "Every frame, scenario and experiment has this one scale. The headline’s map comes from the incompressible solver. " +
    "A scenario has its own solver, and under stepwise a new cord can show as little as half of its concentration.",
  concentration: "One colour scale serves all times and scenarios of this experiment.",
  speed: "Mean speed in the interval before this frame.",
  thickness: "Thickness as observed in this frame.",
  fate: "Lost cords are drawn as they were in the frame before.",
  source: "The source of the largest part of each cord’s resource, in the headline’s run.",
  predicted: "The label that is moving or fixed, predicted at the stated settings and not fitted.",
  measured: "The measured signal. Grey cords were not measured.",
  fitted: "The signal of the fitted model. Grey cords were not measured.",
};
const SOURCE_SHAPES = { inoculum: "m-5,0a5,5 0 1 0 10,0a5,5 0 1 0-10,0", bait: "m-5,-5h10v10h-10z" };
const PRINTED_MAP = { width: 720, height: 520 };
const INK = "#1d2429";

class NetworkMap extends Viewer {
  constructor(canvas, { ramps, fates }) {
    super(canvas, byId("scale-bar"));
    Object.assign(this, { ramps, fates, marker: html("div", { id: "marker", hidden: "" }) });
    canvas.after(this.marker);
  }

  show(network) {
    const { data, quantity } = network;
    this.setPlane({ size: data.size }, { keepView: data === this.network?.data });
    const fates = Object.entries(this.fates).map(([label, colour]) => ({ label, colour }));
    this.classes = { fate: fates, source: data.sources }[quantity];
    this.colours = this.classes?.map(({ colour }) => colour) ?? this.ramps[quantity] ?? this.ramps.sequential;
    Object.assign(this, { network, lines: network.lines(this.colours.length) });
    this.forget();
    this.showKey();
    this.paint();
  }

  read(x, y, reach) {
    const found = this.network?.nearest(...this.inPlane(x, y), reach / this.scale);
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

  /** Each set of lines with its colour and its width, for a map with `scale` pixels to the mm. */
  strokes(scale) {
    const { data, count } = this.network;
    const spacing = (Math.max(...data.size) * scale) / Math.sqrt(count);
    const thickest = clamp(0.6 * spacing * data.widthFactor, 1, 4 + 2 * Math.log2(this.magnification));
    return this.lines.flatMap((ends, style) => ({
      ends,
      colour: this.colours[Math.floor(style / WIDTHS)] ?? this.fates.kept,
      width: Math.max(thickest / WIDTH_STEP ** (style % WIDTHS), 0.7),
    }));
  }

  /** The outlines that mark the inocula and the baits, as SVG's path data. */
  sourceMarks(placer) {
    const { xy, inocula, sources } = this.network.data;
    const mark = (node, shape) => `M${placer(xy[2 * node], xy[2 * node + 1])}${shape}`;
    const baits = sources.filter(({ isBait }) => isBait);
    return [...inocula.map((node) => mark(node, SOURCE_SHAPES.inoculum)), ...baits.map(({ node }) => mark(node, SOURCE_SHAPES.bait))].join("");
  }

  draw(pen) {
    for (const { ends, colour, width } of this.strokes(this.scale)) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width });
      this.strokeLines(pen, ends);
    }
    const marks = new Path2D(this.sourceMarks(this.placer));
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: INK, lineWidth: 1.5 });
    pen.fill(marks);
    pen.stroke(marks);
  }

  /** The present view as SVG. Its scale bar is part of it, and so stays true at any size. */
  drawing() {
    const { width, height } = PRINTED_MAP;
    const scale = 0.94 * this.magnification * Math.min(width / this.plane.size[0], (height - 40) / this.plane.size[1]);
    const placer = (x, y) => [width / 2 + (x - this.centre[0]) * scale, (height - 40) / 2 - (y - this.centre[1]) * scale].map((at) => at.toFixed(1));
    const cords = this.strokes(scale).map(({ ends, colour, width }) => {
      let d = "";
      for (let i = 0; i < ends.length; i += 4) d += `M${placer(ends[i], ends[i + 1])}L${placer(ends[i + 2], ends[i + 3])}`;
      return svg("path", { d, stroke: colour, "stroke-width": width, "stroke-linecap": "round" });
    });
    const length = roundLength(160 / scale);
    return svg(
      "svg",
      { viewBox: `0 0 ${width} ${height}` },
      svg("svg", { width, height: height - 40 }, ...cords, svg("path", { d: this.sourceMarks(placer), fill: "#fff", stroke: INK, "stroke-width": 1.5 })),
      svg("path", { d: `M10,${height - 8}h${length * scale}`, stroke: INK, "stroke-width": 3 }),
      svg("text", { x: 10, y: height - 15, "font-size": 13 }, lengthText(length)),
    );
  }

  showKey() {
    const { data, quantity, label, mean, hasFlow, scale: colours } = this.network;
    const isUnfed = quantity === "relative" && Number.isNaN(mean);
    const lack = !this.lines.length ? "This frame is empty. " : isUnfed ? "This frame holds no resource. " : "";
    const marks = data.sources.some(({ isBait }) => isBait) ? "○ is an inoculum, and □ a bait." : "○ is an inoculum.";
    byId("map-note").textContent = `${lack}${MAP_NOTES[label?.kind ?? quantity]} ${marks}`;
    if (quantity === "speed" && !hasFlow) return byId("key").replaceChildren("Nothing flows in this scenario: every speed is zero.");
    if (this.classes) {
      const classes = quantity === "fate" ? this.classes : [...this.classes, { label: "No resource", colour: this.fates.kept }];
      const entries = legend(classes.map((each) => ({ ...each, kind: "bars" })));
      return byId("key").replaceChildren(entries, quantity === "fate" ? "Since the frame before" : "Main source");
    }
    const place = scale(colours, 0, 100);
    byId("key").replaceChildren(
      html("div", { class: "ramp", style: `background: linear-gradient(to right, ${this.colours.join()})` }),
      html("div", { class: "ramp-ticks" }, ...colours.ticks.map(([value, text]) => html("span", { style: `left: ${place(value)}%` }, text))),
      `${colours.label}, logarithmic scale`,
    );
  }
}
