// One experiment's network in one quantity, scenario and time: its values, and the lines that show them.

const WIDTH_STEP = 1.35;
const WIDTHS = 8;

const isBySegment = (quantity) => quantity === "relative" || quantity === "concentration";
const isByScenario = (quantity) => isBySegment(quantity) || quantity === "speed";

class Network {
  /** `step` counts the times of the quantity, which are the frames unless it is a label. */
  constructor(data, quantity, scenario, step) {
    const count = data.source.length;
    const label = data.labels[quantity];
    const frame = (label ?? data).timeline.frames[step];
    const row = (codes, size, index = frame) => codes.subarray(index * size, (index + 1) * size);
    Object.assign(this, { data, quantity, label, count, scenario, segments: data[`segments${scenario}`] });
    this.scale = label?.scale ?? data.scales[quantity];
    this.first = new Int32Array(count + 1);
    for (let edge = 0; edge < count; edge++) this.first[edge + 1] = this.first[edge] + this.segments[edge];
    this.concentration = row(data[`concentration${scenario}`], this.first[count]);
    this.mean = data.means[scenario][frame] ?? NaN;
    this.thickness = row(data.thickness, count);
    this.hasFlow = data.speedOf[scenario] !== null;
    this.speed = this.hasFlow ? row(data[`speed${data.speedOf[scenario]}`], count) : new Uint16Array(count).fill(ZERO);
    this.before = frame ? row(data.thickness, count, frame - 1) : new Uint16Array(count);
    this.mainSource = data.mainSource && row(data.mainSource, count);
    this.labelled = label && row(data[quantity], count, step);
  }

  /** 0 for kept, 1 for new and 2 for lost. */
  fate(edge) {
    return this.before[edge] === ABSENT ? 1 : this.thickness[edge] === ABSENT ? 2 : 0;
  }

  /** The diameter to draw, or NaN. A lost cord shows on the map of fates, and while it has a label's value. */
  diameter(edge) {
    const showsLost = this.quantity === "fate" || this.labelled?.[edge];
    return VALUES[this.thickness[edge] || (showsLost ? this.before[edge] : ABSENT)];
  }

  /** A function that gives a segment's place among `levels` colours. The place `levels` means no value. */
  colouring(levels) {
    if (this.quantity === "fate") return (edge) => this.fate(edge);
    if (this.quantity === "source") return (edge) => (this.mainSource[edge] || levels + 1) - 1;
    if (this.quantity === "speed" && !this.hasFlow) return () => levels;
    const [low, high] = this.scale.limits.map(Math.log);
    const unit = this.quantity === "relative" ? this.mean : 1;
    const level = Uint8Array.from(VALUES, (value) => {
      const place = (Math.log(Math.max(value / unit, 1e-300)) - low) / (high - low);
      return Number.isNaN(place) ? levels : clamp(Math.floor(levels * place), 0, levels - 1);
    });
    if (isBySegment(this.quantity)) return (edge, segment) => level[this.concentration[this.first[edge] + segment]];
    const codes = this.labelled ?? this[this.quantity];
    return (edge) => level[codes[edge]];
  }

  /** Lines as x, y, x, y in mm, listed by `colour * WIDTHS + thinness`. */
  lines(levels) {
    const { xy, source, target, thick } = this.data;
    const [colourOf, lines] = [this.colouring(levels), []];
    for (let edge = 0; edge < this.count; edge++) {
      const diameter = this.diameter(edge);
      if (Number.isNaN(diameter)) continue;
      const thinness = clamp(Math.round(Math.log(thick / diameter) / Math.log(WIDTH_STEP)), 0, WIDTHS - 1);
      const parts = isBySegment(this.quantity) ? this.segments[edge] : 1;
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
  nearest(x, y, reach) {
    const { xy, source, target } = this.data;
    const found = nearestLine(xy, source, target, x, y, reach, (edge) => !Number.isNaN(this.diameter(edge)));
    if (!found) return null;
    const parts = this.segments[found.line];
    return { edge: found.line, segment: Math.min(Math.floor(found.along * parts), parts - 1), x: found.x, y: found.y };
  }

  /** A heading, and pairs of a name and a value. A label's time is no frame's, so it has none of a frame's values. */
  describe({ edge, segment }, fates) {
    const { edges, scenarios, length, sources } = this.data;
    const measured = (code, per) => (code === ABSENT ? "–" : lengthText(VALUES[code], per));
    const ofLength = ["Length of edge", measured(length[edge])];
    if (this.label) return [`Edge ${edges[edge]}`, [[this.scale.label, number(VALUES[this.labelled[edge]])], ofLength]];
    const concentration = VALUES[this.concentration[this.first[edge] + segment]];
    const mainSource = this.mainSource && !this.scenario ? [["Main source", sources[this.mainSource[edge] - 1]?.label ?? "none"]] : [];
    return [
      `Edge ${edges[edge]}, segment ${segment}`,
      [
        [`Concentration (${scenarios[this.scenario]})`, number(concentration)],
        ["Over the colony’s mean", number(concentration / this.mean, 2)],
        ...mainSource,
        ["Speed", measured(this.speed[edge], "/h")],
        ["Diameter", measured(this.thickness[edge])],
        ofLength,
        ["Since the frame before", fates[this.fate(edge)]],
      ],
    ];
  }
}
