// One experiment's network in one frame and scenario: its values, and the lines that show them.

const WIDTH_STEP = 1.35;
const WIDTHS = 8;

const isBySegment = (quantity) => quantity === "relative" || quantity === "concentration";

class Network {
  constructor(data, scenario, frame) {
    const count = data.source.length;
    const row = (codes, size, index = frame) => codes.subarray(index * size, (index + 1) * size);
    Object.assign(this, { data, count, frame, scenario, segments: data[`segments${scenario}`] });
    this.first = new Int32Array(count + 1);
    for (let edge = 0; edge < count; edge++) this.first[edge + 1] = this.first[edge] + this.segments[edge];
    this.concentration = row(data[`concentration${scenario}`], this.first[count]);
    this.mean = data.means[scenario][frame] ?? NaN;
    this.thickness = row(data.thickness, count);
    this.speed = row(data.speed, count);
    this.before = frame ? row(data.thickness, count, frame - 1) : new Uint16Array(count);
  }

  /** 0 for kept, 1 for new and 2 for lost. */
  fate(edge) {
    return this.before[edge] === ABSENT ? 1 : this.thickness[edge] === ABSENT ? 2 : 0;
  }

  /** The diameter to draw, or NaN. Lost cords show only on the map of fates. */
  diameter(edge, quantity) {
    return VALUES[this.thickness[edge] || (quantity === "fate" ? this.before[edge] : ABSENT)];
  }

  /** Lines as x, y, x, y in mm, listed by `colour * WIDTHS + thinness`. Colour `levels` means no value. */
  lines(quantity, levels) {
    const { xy, source, target, thick, scales } = this.data;
    const [low, high] = (scales[quantity]?.limits ?? [1, 10]).map(Math.log);
    const unit = quantity === "relative" ? this.mean : 1;
    const level = Uint8Array.from(VALUES, (value) => {
      const place = (Math.log(Math.max(value / unit, 1e-300)) - low) / (high - low);
      return Number.isNaN(place) ? levels : clamp(Math.floor(levels * place), 0, levels - 1);
    });
    const colourOf = isBySegment(quantity)
      ? (edge, segment) => level[this.concentration[this.first[edge] + segment]]
      : (edge) => (quantity === "fate" ? this.fate(edge) : level[this[quantity][edge]]);

    const lines = [];
    for (let edge = 0; edge < this.count; edge++) {
      const diameter = this.diameter(edge, quantity);
      if (Number.isNaN(diameter)) continue;
      const thinness = clamp(Math.round(Math.log(thick / diameter) / Math.log(WIDTH_STEP)), 0, WIDTHS - 1);
      const parts = isBySegment(quantity) ? this.segments[edge] : 1;
      const [x, y] = [xy[2 * source[edge]], xy[2 * source[edge] + 1]];
      const [dx, dy] = [(xy[2 * target[edge]] - x) / parts, (xy[2 * target[edge] + 1] - y) / parts];
      for (let start = 0, end = 1; start < parts; start = end++) {
        const colour = colourOf(edge, start);
        while (end < parts && colourOf(edge, end) === colour) end++;
        (lines[colour * WIDTHS + thinness] ??= []).push(x + start * dx, y + start * dy, x + end * dx, y + end * dy);
      }
    }
    return lines;
  }

  /** The drawn segment nearest to a point and within `reach` of it, all in mm; or null. */
  nearest(x, y, reach, quantity) {
    const { xy, source, target } = this.data;
    const found = nearestLine(xy, source, target, x, y, reach, (edge) => !Number.isNaN(this.diameter(edge, quantity)));
    if (!found) return null;
    const parts = this.segments[found.line];
    return { edge: found.line, segment: Math.min(Math.floor(found.along * parts), parts - 1), x: found.x, y: found.y };
  }

  describe({ edge, segment }, fates) {
    const { edges, scenarios, length } = this.data;
    const measured = (code, per) => (code === ABSENT ? "–" : lengthText(VALUES[code], per));
    const concentration = VALUES[this.concentration[this.first[edge] + segment]];
    return [
      `Edge ${edges[edge]}, segment ${segment}`,
      [
        [`Concentration (${scenarios[this.scenario]})`, number(concentration)],
        ["Over the colony’s mean", number(concentration / this.mean, 2)],
        ["Speed", measured(this.speed[edge], "/h")],
        ["Diameter", measured(this.thickness[edge])],
        ["Length of edge", measured(length[edge])],
        ["Since the frame before", fates[this.fate(edge)]],
      ],
    ];
  }
}
