// What the report's map and the review page share: the part of a plane that is in view, and cords drawn in it.
// Lines are flat lists of x, y, x, y. Positions on the screen are in pixels from the centre of the canvas.

const SLOW_PAINT_MS = 60;
const REST_MS = 150;

/** A canvas that pans and zooms. A subclass gives `draw(pen)`, and `read(x, y, reach)` for what is under the pointer. */
class Viewer {
  magnification = 1;
  /** `size` and `middle` are in the plane's own units. Without `mmPerUnit`, the scale bar counts `unit`s. */
  plane = null;
  centre = [0, 0];

  /** `gestures` are the options of `listenForGestures`. */
  constructor(canvas, scaleBar, gestures = {}) {
    Object.assign(this, { canvas, scaleBar, painted: { canvas: html("canvas"), cost: 0 } });
    listenForGestures(canvas, this, gestures);
    new ResizeObserver(() => this.plane && this.paint()).observe(canvas);
  }

  setPlane({ size, middle = [0, 0], yDown = false, mmPerUnit = 1, unit = "" }, { keepView = false } = {}) {
    this.plane = { size, middle, ySign: yDown ? 1 : -1, mmPerUnit, unit };
    if (!keepView) Object.assign(this, { magnification: 1, centre: middle });
  }

  /** Pixels of the screen per unit of the plane. */
  get scale() {
    const [width, height] = this.plane.size;
    return 0.94 * this.magnification * Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
  }

  inPlane(x, y) {
    return [this.centre[0] + x / this.scale, this.centre[1] + (this.plane.ySign * y) / this.scale];
  }

  /** A function that gives a point's pixels from the top left corner of the canvas. */
  get placer() {
    const [across, down] = [this.scale, this.scale * this.plane.ySign];
    const [left, top] = [this.canvas.clientWidth / 2 - this.centre[0] * across, this.canvas.clientHeight / 2 - this.centre[1] * down];
    return (x, y) => [left + x * across, top + y * down];
  }

  pan(dx, dy) {
    if (!this.plane) return;
    const { size, middle } = this.plane;
    this.centre = this.inPlane(-dx, -dy).map((value, axis) => clamp(value, middle[axis] - size[axis] / 2, middle[axis] + size[axis] / 2));
    this.forget();
    this.frameRequest ??= requestAnimationFrame(() => this.follow());
  }

  /** The point x, y stays where it is. */
  zoom(factor, x = 0, y = 0) {
    if (!this.plane) return;
    this.pan(-x, -y);
    this.magnification = clamp(this.magnification * factor, 1, 500);
    this.pan(x, y);
    if (this.magnification === 1) this.centre = this.plane.middle;
  }

  fit() {
    this.zoom(0);
  }

  forget() {
    tooltip.hide();
  }

  /** A large network follows the hand as a stretched picture, and is painted afresh when the hand rests. */
  follow() {
    this.frameRequest = null;
    if (this.painted.cost < SLOW_PAINT_MS) return this.paint();
    this.present();
    clearTimeout(this.rest);
    this.rest = setTimeout(() => this.paint(), REST_MS);
  }

  paint() {
    const started = performance.now();
    const { scale, centre, painted } = this;
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    if (!width || !height) return;
    Object.assign(painted.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = painted.canvas.getContext("2d", { willReadFrequently: true });
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.draw(pen);
    Object.assign(painted, { scale, centre });
    this.present();
    painted.cost = performance.now() - started;
  }

  /** Stroke the lines that are in view, with the pen as it is set. */
  strokeLines(pen, ends) {
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    const [[left, top], across, down] = [this.placer(0, 0), this.scale, this.scale * this.plane.ySign];
    pen.lineCap = pen.lineWidth > 2 ? "round" : "butt";
    pen.beginPath();
    for (let i = 0; i < ends.length; i += 4) {
      const [x0, y0, x1, y1] = [left + ends[i] * across, top + ends[i + 1] * down, left + ends[i + 2] * across, top + ends[i + 3] * down];
      if (Math.max(x0, x1) < 0 || Math.min(x0, x1) > width || Math.max(y0, y1) < 0 || Math.min(y0, y1) > height) continue;
      pen.moveTo(x0, y0);
      pen.lineTo(x1, y1);
    }
    pen.stroke();
  }

  /** Put the last painting on the screen, moved and stretched to the present view. */
  present() {
    const { canvas, painted, scale, centre, plane } = this;
    const { width, height } = painted.canvas;
    const [stretch, pixels] = [scale / painted.scale, scale * devicePixelRatio];
    Object.assign(canvas, { width, height });
    const left = (width * (1 - stretch)) / 2 + (painted.centre[0] - centre[0]) * pixels;
    const top = (height * (1 - stretch)) / 2 + plane.ySign * (painted.centre[1] - centre[1]) * pixels;
    canvas.getContext("2d").drawImage(painted.canvas, left, top, width * stretch, height * stretch);
    // Until the map is zoomed, a finger on it scrolls the page.
    canvas.style.touchAction = this.magnification === 1 ? "pan-y" : "none";
    const perLength = scale / (plane.mmPerUnit ?? 1);
    const length = roundLength(Math.min(canvas.clientWidth / 4, 160) / perLength);
    this.scaleBar.textContent = plane.mmPerUnit ? lengthText(length) : `${number(length)} ${plane.unit}`;
    this.scaleBar.style.width = `${length * perLength}px`;
  }
}

/** The line within `reach` of x, y that is nearest to it, or null. Line i joins the points `from[i]` and `to[i]` of `xy`. */
function nearestLine(xy, from, to, x, y, reach, isShown = () => true) {
  let [best, least] = [null, reach ** 2];
  for (let line = 0; line < from.length; line++) {
    const x0 = xy[2 * from[line]];
    const y0 = xy[2 * from[line] + 1];
    const dx = xy[2 * to[line]] - x0;
    const dy = xy[2 * to[line] + 1] - y0;
    const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0, 0, 1);
    const gap = (x0 + along * dx - x) ** 2 + (y0 + along * dy - y) ** 2;
    if (gap <= least && isShown(line)) [best, least] = [{ line, along, x: x0 + along * dx, y: y0 + along * dy }, gap];
  }
  return best;
}
