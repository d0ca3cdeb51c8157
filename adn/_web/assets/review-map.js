// The review page's map: a photograph, its network, and the marks of the tool in hand.

// Each kind differs in its pattern or lightness too, so that none rests on telling two hues apart.
const CORD_STYLES = {
  kept: { colour: "#2f86ff" },
  new: { colour: "#ffd500" },
  "cut off": { colour: "#ff5ad9", dash: [7, 4] },
  lost: { colour: "#ffffff", dash: [2, 4] },
  bridged: { colour: "#ff8a00", extra: 1.3 },
};
const CORD_KINDS = ["kept", "new", "cut off"];
const NODE_STYLES = { tip: { fill: "#ffffff" }, "doubtful tip": { fill: "#000000" } };
const NODES_FROM_PX = 5; // of a cord's width on the screen; below that, tips and outlines would hide the cords
const FEW_CORDS = 500; // their tips are shown at any zoom

const unpacked = (text) => {
  if (text === null) return null;
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Float32Array(bytes.buffer);
};

/** Lines of several corners each. Segment i joins the corners `from[i]` and `to[i]`, and is part of `line[i]`. */
class Polylines {
  constructor({ xy, sizes }) {
    [this.xy, this.sizes] = [unpacked(xy), unpacked(sizes)];
    this.first = new Int32Array(this.sizes.length + 1);
    [this.from, this.to, this.line] = [0, 1, 2].map(() => new Int32Array(this.xy.length / 2 - this.sizes.length));
    let segment = 0;
    this.sizes.forEach((size, line) => {
      this.first[line + 1] = this.first[line] + size;
      for (let corner = this.first[line]; corner < this.first[line + 1] - 1; corner++, segment++) {
        this.from[segment] = corner;
        this.to[segment] = corner + 1;
        this.line[segment] = line;
      }
    });
  }

  corners(line) {
    return Array.from({ length: this.sizes[line] }, (_, i) => [...this.xy.subarray(2 * (this.first[line] + i), 2 * (this.first[line] + i + 1))]);
  }

  /** As `Viewer.strokeLines` takes them. */
  segments(isChosen = () => true) {
    const { xy, from, line } = this;
    const ends = [];
    for (let i = 0; i < from.length; i++) {
      if (isChosen(line[i])) ends.push(xy[2 * from[i]], xy[2 * from[i] + 1], xy[2 * from[i] + 2], xy[2 * from[i] + 3]);
    }
    return ends;
  }
}

/** One frame's network, as the server sends it. */
class FrameNetwork {
  constructor(data) {
    Object.assign(this, data, { cords: new Polylines(data), lost: new Polylines(data.lost), bridged: new Polylines(data.bridged) });
    for (const name of ["style", "source", "target", "length", "diameter_mm", "intensity"]) this[name] = unpacked(data[name]);
    this.nodes = Object.fromEntries(Object.entries(data.nodes).map(([kind, xy]) => [kind, unpacked(xy)]));
    this.segments = { lost: this.lost.segments(), bridged: this.bridged.segments() };
    CORD_KINDS.forEach((kind, code) => (this.segments[kind] = this.cords.segments((edge) => this.style[edge] === code)));
  }

  nearest(x, y, reach) {
    const { xy, from, to, line } = this.cords;
    const found = nearestLine(xy, from, to, x, y, reach);
    return found && { ...found, edge: line[found.line] };
  }

  nameOf(edge) {
    return this.edge_names?.[edge] ?? `${this.node_names[this.source[edge]]} – ${this.node_names[this.target[edge]]}`;
  }
}

class ReviewMap extends Viewer {
  /** `pose` carries the plane onto the photograph. `wanted` marks the cords that a calibration still lacks. */
  shown = { photo: null, pose: null, network: null, isHidden: false, wanted: null };
  /** Each is a list of `{points, text, colour, shape}`, drawn over the painting. */
  marks = { setup: [], focus: [], sketch: [], hover: [] };

  constructor(tool) {
    super(byId("map"), byId("scale-bar"), { wheelZooms: true, tool });
    this.tool = tool;
    this.canvas.oncontextmenu = (event) => event.preventDefault();
  }

  /** On another plane, the view stays on the same part of it. */
  usePlane(plane) {
    const old = this.plane;
    this.setPlane(plane, { keepView: Boolean(old) });
    if (old) this.centre = this.centre.map((at, axis) => plane.middle[axis] + ((at - old.middle[axis]) * plane.size[axis]) / old.size[axis]);
    this.rowStretch = plane.rowStretch;
  }

  show(changes) {
    Object.assign(this.shown, changes);
    if ("network" in changes) this.forget();
    if (this.plane) this.paint();
  }

  mark(changes) {
    Object.assign(this.marks, changes);
    if (this.plane) this.drawMarks();
  }

  /** Bring a box into view, with enough round it to judge by. */
  goTo([left, top, right, bottom]) {
    const least = 70 * (this.shown.network?.reach ?? 5);
    const wanted = Math.min(this.canvas.clientWidth / Math.max(1.6 * (right - left), least), this.canvas.clientHeight / Math.max(1.6 * (bottom - top), least));
    this.magnification = clamp((this.magnification * wanted) / this.scale, 1, 500);
    this.centre = this.magnification > 1 ? [(left + right) / 2, (top + bottom) / 2] : this.plane.middle;
    this.paint();
  }

  /** As the settings want it. */
  positionText(x, y) {
    const decimals = clamp(Math.ceil(-Math.log10(Math.max(...this.plane.size) / 300)), 0, 12);
    return [x, (y + 0.5) / this.rowStretch - 0.5].map((value) => value.toFixed(decimals)).join(",");
  }

  read(x, y, reach) {
    if (!this.plane) return;
    const [point, { network, isHidden, pose }] = [this.inPlane(x, y), this.shown];
    byId("position").textContent = pose ? `x,y = ${this.positionText(...point)}` : "";
    this.tool()?.point?.(point);
    const found = network && !isHidden && network.nearest(...point, reach / this.scale);
    if (!found) return this.forget();
    const { edge } = found;
    const { mmPerUnit, unit } = this.plane;
    const rows = [
      ["Position", this.positionText(found.x, found.y)],
      ["Diameter", !network.diameter_mm ? "needs a calibration" : mmPerUnit ? lengthText(network.diameter_mm[edge]) : `${number(network.diameter_mm[edge])} ${network.diameter_unit}`],
      ["Length", mmPerUnit ? lengthText(network.length[edge] * mmPerUnit) : `${number(network.length[edge])} ${unit}`],
      ...(network.intensity ? [["Intensity", number(network.intensity[edge])]] : []),
    ];
    const [box, [left, top]] = [this.canvas.getBoundingClientRect(), this.placer(found.x, found.y)];
    const kind = network.style[edge] ? ` (${CORD_KINDS[network.style[edge]]})` : "";
    tooltip.show(box.left + left + 14, box.top + top - 14, `Cord ${network.nameOf(edge)}${kind}`, rows);
    this.mark({ hover: [{ points: network.cords.corners(edge), shape: "cord" }] });
  }

  forget() {
    super.forget();
    if (this.marks.hover.length) this.mark({ hover: [] });
  }

  draw(pen) {
    const { photo, network, isHidden, wanted } = this.shown;
    if (photo) this.drawPhoto(pen);
    if (!network || isHidden) return;
    const cordPx = network.reach * this.scale;
    const width = clamp(0.25 * cordPx, photo && cordPx < 2 ? 0.6 : 1.2, 2.5);
    const layers = Object.entries(CORD_STYLES).map(([kind, style]) => [network.segments[kind], style]);
    if (wanted) layers.splice(0, layers.length, [network.cords.segments((edge) => !wanted(edge)), CORD_STYLES.kept], [network.cords.segments(wanted), CORD_STYLES.new]);
    for (const [ends, { colour, dash, extra = 0 }] of layers) {
      const lineWidth = dash ? Math.max(width, 1.2) : width + extra * Math.min(1, cordPx / NODES_FROM_PX);
      // A dark edge shows a light line on a light cord.
      if (photo && cordPx > NODES_FROM_PX) this.strokeLines(Object.assign(pen, { strokeStyle: "#000a", lineWidth: lineWidth + 1.5 }), ends);
      Object.assign(pen, { strokeStyle: colour, lineWidth });
      dash ? this.strokeDashed(pen, ends, dash) : this.strokeLines(pen, ends);
    }
    if (cordPx > NODES_FROM_PX || network.source.length < FEW_CORDS) {
      for (const [kind, { fill }] of Object.entries(NODE_STYLES)) this.drawDots(pen, network.nodes[kind], width + 1, fill);
    }
    this.drawDots(pen, network.nodes.inoculum, 7, CORD_STYLES.kept.colour);
  }

  drawPhoto(pen) {
    const { photo, pose } = this.shown;
    const [[left, top], [a, b, c, d, e, f]] = [this.placer(0, 0), pose ?? [1, 0, 0, 0, 1, 0]];
    const back = new DOMMatrix([a, d, b, e, c, f]).inverse();
    pen.save();
    pen.transform(this.scale, 0, 0, this.scale, left, top);
    pen.transform(back.a, back.b, back.c, back.d, back.e, back.f);
    pen.imageSmoothingQuality = this.scale < 0.5 ? "medium" : "low";
    pen.drawImage(photo, -0.5, -0.5, photo.width, photo.height * this.rowStretch);
    pen.restore();
  }

  /** Segments that follow on from each other are one path, so that the dashes run on round its bends. */
  strokeDashed(pen, ends, dash) {
    const place = this.placer;
    pen.save();
    pen.lineCap = "butt";
    pen.setLineDash(dash);
    pen.beginPath();
    for (let i = 0; i < ends.length; i += 4) {
      if (!i || ends[i] !== ends[i - 2] || ends[i + 1] !== ends[i - 1]) pen.moveTo(...place(ends[i], ends[i + 1]));
      pen.lineTo(...place(ends[i + 2], ends[i + 3]));
    }
    pen.stroke();
    pen.restore();
  }

  drawDots(pen, xy, radius, fill) {
    const [place, width, height] = [this.placer, this.canvas.clientWidth, this.canvas.clientHeight];
    Object.assign(pen, { fillStyle: fill, strokeStyle: fill === "#ffffff" ? "#000" : "#fff", lineWidth: radius > 5 ? 2 : 1 });
    pen.beginPath();
    for (let i = 0; i < xy.length; i += 2) {
      const [x, y] = place(xy[i], xy[i + 1]);
      if (x < 0 || y < 0 || x > width || y > height) continue;
      pen.moveTo(x + radius, y);
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    }
    pen.fill();
    pen.stroke();
  }

  present() {
    super.present();
    this.drawMarks();
  }

  drawMarks() {
    const [canvas, place] = [byId("marks"), this.placer];
    Object.assign(canvas, { width: canvas.clientWidth * devicePixelRatio, height: canvas.clientHeight * devicePixelRatio });
    const pen = Object.assign(canvas.getContext("2d"), { lineJoin: "round", lineCap: "round", font: "600 13px system-ui, sans-serif" });
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (const { points, shape, text, colour = "#fff" } of Object.values(this.marks).flat()) {
      const at = points.map((point) => place(...point));
      pen.beginPath();
      if (shape === "box") {
        const [[x0, y0], [x1, y1]] = [at[0], at.at(-1)];
        const margin = text ? 0 : 8;
        pen.rect(Math.min(x0, x1) - margin, Math.min(y0, y1) - margin, Math.abs(x1 - x0) + 2 * margin, Math.abs(y1 - y0) + 2 * margin);
      } else if (at.length === 1) pen.arc(...at[0], 10, 0, 2 * Math.PI);
      else at.forEach((corner) => pen.lineTo(...corner));
      if (shape === "region") pen.closePath();
      for (const [strokeStyle, lineWidth] of shape === "cord" ? [["#fff8", 7]] : [["#000b", 4], [colour, 2]]) {
        Object.assign(pen, { strokeStyle, lineWidth }).stroke();
      }
      if (!text) continue;
      Object.assign(pen, { strokeStyle: "#000", lineWidth: 3.5, fillStyle: colour });
      for (const write of ["strokeText", "fillText"]) pen[write](text, at[0][0] + 14, at[0][1] + (shape === "box" ? 18 : -8));
    }
  }
}
