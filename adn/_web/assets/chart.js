// Draws one chart, as adn/_figures/chart.py describes it, and reads out its values.

const PLOT = { left: 58, right: 12, top: 8, bottom: 40, height: 240 };
const MARKERS = {
  o: "m-3,0a3,3 0 1 0 6,0a3,3 0 1 0-6,0",
  s: "m-2.7,-2.7h5.4v5.4h-5.4z",
  "^": "m0,-3.6l3.4,6h-6.8z",
  D: "m0,-3.7l3.7,3.7l-3.7,3.7l-3.7,-3.7z",
  v: "m0,3.6l3.4,-6h-6.8z",
  _: "m-6,-0.6h12v1.2h-12z",
};
const LETTER_PX = 6.2; // about the width of a letter on an axis
const MARKER_PX = 7; // markers that would lie closer are left out of a line
const MOST_READ_OUT = 8;

const dashes = (isDashed) => (isDashed ? { "stroke-dasharray": "5 3" } : {});

function swatch({ kind, colour, marker, dashed }) {
  const shape = { bars: "M3,0h12v11h-12z", curve: "M0,6h18", points: `M9,6${MARKERS[marker]}` };
  const path = svg("path", { d: shape[kind] ?? shape.curve + shape.points, fill: colour, stroke: colour, "stroke-width": 1.4, ...dashes(dashed) });
  return svg("svg", { class: "swatch", width: 18, height: 12, "aria-hidden": true }, path);
}

function scale({ limits, log }, from, to) {
  const warp = log ? Math.log : (value) => value;
  const [low, high] = limits.map(warp);
  return (value) => from + ((warp(value) - low) / (high - low)) * (to - from);
}

/** The indices of each unbroken run of values. */
function runs(values) {
  const found = [[]];
  values.forEach((value, index) => (value === null ? found.push([]) : found.at(-1).push(index)));
  return found.filter((run) => run.length);
}

function axesMarks(chart, x, y, box) {
  const marks = [svg("path", { d: `M${box.left},${box.top}V${box.bottom}H${box.right}`, fill: "none", stroke: "#566169" })];
  for (const value of chart.y.ticks ?? ticks(chart.y.limits, 7)) {
    marks.push(
      svg("path", { d: `M${box.left},${y(value)}H${box.right}`, stroke: "#1d2429", opacity: 0.07 }),
      svg("text", { x: box.left - 6, y: y(value) + 4, "text-anchor": "end" }, number(value, 6)),
    );
  }
  if (chart.x.names?.length) marks.push(...nameMarks(chart.x.names, x, box));
  for (const value of chart.x.names?.length ? [] : chart.x.ticks ?? ticks(chart.x.limits, Math.max(4, (box.right - box.left) / 62))) {
    marks.push(
      svg("path", { d: `M${x(value)},${box.bottom}v4`, stroke: "#566169" }),
      svg("text", { x: x(value), y: box.bottom + 17, "text-anchor": "middle" }, number(value, 6)),
    );
  }
  const upright = `translate(11,${(box.top + box.bottom) / 2}) rotate(-90)`;
  return [
    ...marks,
    svg("text", { x: (box.left + box.right) / 2, y: box.bottom + 34, "text-anchor": "middle" }, chart.x.label),
    svg("text", { transform: upright, "text-anchor": "middle" }, chart.y.label),
  ];
}

/** Names in place of numbers. They slant where they would touch, and only some are written where even that is too tight. */
function nameMarks(names, x, box) {
  const room = (box.right - box.left) / names.length;
  const isLevel = fitsLevel(names, box);
  const written = names.filter((_, index) => isLevel || index % Math.ceil(13 / room) === 0);
  return written.flatMap(([at, name]) => [
    svg("path", { d: `M${x(at)},${box.bottom}v4`, stroke: "#566169" }),
    ...(isLevel
      ? name.split("\n").map((line, row) => svg("text", { x: x(at), y: box.bottom + 17 + 14 * row, "text-anchor": "middle" }, line))
      : [svg("text", { transform: `translate(${x(at) + 3},${box.bottom + 11}) rotate(-45)`, "text-anchor": "end" }, slanted(name))]),
  ]);
}

const fitsLevel = (names, box) => names.every(([, name]) => name.split("\n").every((line) => line.length * LETTER_PX < (box.right - box.left) / names.length));
const slanted = (name) => name.replace(/^(.{9}).{2,}(.{9})$/mu, "$1…$2").replace("\n", ", ");

function guideMarks({ axis, at, span, label, is_crowded }, x, y, box) {
  const across = (low, high) =>
    axis === "x" ? `M${x(low)},${box.top}V${box.bottom}H${x(high)}V${box.top}` : `M${box.left},${y(low)}H${box.right}V${y(high)}H${box.left}`;
  const marks = [];
  if (span) marks.push(svg("path", { d: across(...span), fill: "#8a8a8a", opacity: 0.14 }));
  if (at !== null) {
    const d = axis === "x" ? `M${x(at)},${box.top}V${box.bottom}` : `M${box.left},${y(at)}H${box.right}`;
    marks.push(svg("path", { d, stroke: "#3c464d", "stroke-dasharray": "4 3" }));
  }
  let place;
  if (axis === "y") place = { x: box.right - 2, y: y(at) - 5, "text-anchor": "end" };
  else if (!is_crowded) place = { x: x(at ?? span[0]) + 5, y: box.bottom - 7 };
  else if (box.top > PLOT.top) place = { x: Math.min(x(at), box.right - (LETTER_PX * label.length) / 2), y: box.top - 5, "text-anchor": "middle" };
  else place = { transform: `translate(${x(at) + 12},${box.top}) rotate(-90)`, "text-anchor": "end" };
  const text = withSymbols(label, (letter) => svg("tspan", { "font-size": "75%" }, letter));
  return [...marks, svg("text", place, ...text)];
}

function traceMarks(trace, x, y, box) {
  const { kind, colour, faint } = trace;
  const point = (values) => (i) => `${x(trace.x[i]).toFixed(1)},${y(values[i]).toFixed(1)}`;
  const known = runs(trace.y);
  const isCrowded = trace.x.length * MARKER_PX > box.right - box.left;
  if (kind === "bars") {
    const bar = (i, base = trace.base?.[i] ?? 0) => `M${x(trace.x[i])},${y(base)}V${y(base + trace.y[i])}H${x(trace.x_end[i])}V${y(base)}z`;
    // A white edge would hide a thin bar.
    return [svg("path", { d: known.flat().map((i) => bar(i)).join(""), class: "bars", fill: colour, stroke: isCrowded ? colour : "#fff", "stroke-width": 0.6 })];
  }
  const marks = trace.low ? [intervalMarks(trace, point, box)] : [];
  const opacity = faint ? 0.7 : 1;
  if (kind !== "points") {
    const d = known.map((run) => `M${run.map(point(trace.y)).join("L")}`).join("");
    marks.push(svg("path", { d, fill: "none", stroke: colour, "stroke-width": faint ? 1 : 1.8, "stroke-linejoin": "round", opacity, ...dashes(trace.dashed) }));
  }
  const marked = kind === "curve" || (kind === "line" && isCrowded) ? [] : known.flat();
  for (const isOpen of [false, true]) {
    const shape = faint && trace.x.length > 1 ? "m-1.2,0a1.2,1.2 0 1 0 2.4,0a1.2,1.2 0 1 0-2.4,0" : MARKERS[trace.marker];
    const d = marked.filter((i) => (trace.measured?.[i] === 0) === isOpen).map((i) => `M${point(trace.y)(i)}${shape}`).join("");
    if (d) marks.push(svg("path", { d, class: "markers", fill: isOpen ? "#fff" : colour, stroke: colour, opacity }));
  }
  return marks;
}

/** A band, or for points error bars. A nested drawing cuts them off at the axes. */
function intervalMarks(trace, point, box) {
  const [width, height] = [box.right - box.left, box.bottom - box.top];
  const holder = svg("svg", { x: box.left, y: box.top, width, height, viewBox: `${box.left} ${box.top} ${width} ${height}` });
  for (const run of trace.kind === "points" ? runs(trace.low).flat().map((i) => [i]) : runs(trace.low)) {
    const [lows, highs] = [run.map(point(trace.low)), run.map(point(trace.high))];
    const band = { d: `M${lows.join("L")}L${highs.toReversed().join("L")}`, fill: trace.colour, opacity: 0.17, class: "band" };
    holder.append(svg("path", run.length > 1 ? band : { d: `M${lows}L${highs}m-3,0h6M${lows}m-3,0h6`, stroke: trace.colour }));
  }
  return holder;
}

/** The values that can be read out, gathered by their place along the x axis. */
function readouts(chart) {
  const places = new Map();
  const marked = chart.traces.filter((trace) => trace.kind !== "curve");
  for (const trace of marked) {
    for (const i of runs(trace.y).flat()) {
      const [start, end] = [trace.x[i], trace.x_end?.[i]];
      const digits = chart.x.label.startsWith("Time") ? 6 : 4;
      const name = chart.x.names?.find(([at]) => at === Math.round(start))?.[1];
      const heading = name ?? `${chart.x.label}: ${number(start, digits)}${end === undefined ? "" : ` to ${number(end, digits)}`}`;
      if (!places.has(start)) places.set(start, { at: (start + (end ?? start)) / 2, heading, rows: [] });
      const band = (trace.low?.[i] ?? null) === null ? "" : ` [${number(trace.low[i])}, ${number(trace.high[i])}]`;
      places.get(start).rows.push({ trace, y: trace.y[i], label: trace.name || trace.label || chart.y.label, text: number(trace.y[i]) + band });
    }
  }
  return [...places.values()].sort((one, other) => one.at - other.at);
}

function drawChart(node, chart, width) {
  const box = { left: PLOT.left, right: Math.max(width - PLOT.right, 2 * PLOT.left), top: PLOT.top, bottom: PLOT.height - PLOT.bottom };
  // A lone label that would cross the lines goes above the plot.
  if (chart.guides.filter((guide) => guide.is_crowded).length === 1) box.top += 10;
  const longestTick = Math.max(...(chart.y.ticks ?? ticks(chart.y.limits, 7)).map((value) => number(value, 6).length));
  box.left = Math.max(box.left, 26 + (LETTER_PX + 0.8) * longestTick);
  if (chart.x.names && !fitsLevel(chart.x.names, box)) {
    const reaches = chart.x.names.map(([, name]) => 0.71 * LETTER_PX * slanted(name).length);
    box.bottom = PLOT.height - 18 - Math.min(Math.max(...reaches), 110);
    box.left = Math.max(box.left, Math.min(reaches[0], 110) - 10);
  }
  const [x, y] = [scale(chart.x, box.left, box.right), scale(chart.y, box.bottom, box.top)];
  const cursor = svg("path", { stroke: "#566169" });
  node.setAttribute("viewBox", `0 0 ${width} ${PLOT.height}`);
  node.replaceChildren(
    ...axesMarks(chart, x, y, box),
    ...chart.traces.flatMap((trace) => traceMarks(trace, x, y, box)),
    ...chart.guides.flatMap((guide) => guideMarks(guide, x, y, box)),
    cursor,
  );

  let [found, current] = [null, -1];
  const places = () => (found ??= readouts(chart));
  /** Of many lines, those nearest to `height` are read out. */
  function read(index, height = PLOT.height / 2) {
    const [place, frame] = [places()[(current = index)], node.getBoundingClientRect()];
    const nearest = place.rows.toSorted((one, other) => Math.abs(y(one.y) - height) - Math.abs(y(other.y) - height)).slice(0, MOST_READ_OUT);
    const rows = place.rows.filter((row) => nearest.includes(row)).map(({ trace, label, text }) => [[swatch(trace), label], text]);
    cursor.setAttribute("d", `M${x(place.at)},${box.top}V${box.bottom}`);
    tooltip.show(frame.left + x(place.at), frame.top + PLOT.height / 2, place.heading, rows);
  }
  node.onpointermove = node.onpointerdown = (event) => {
    const frame = node.getBoundingClientRect();
    const gaps = places().map((place) => Math.abs(x(place.at) - event.clientX + frame.left));
    read(gaps.indexOf(Math.min(...gaps)), event.clientY - frame.top);
  };
  node.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    read(clamp(current + step, 0, places().length - 1));
  };
  node.onpointerleave = node.onblur = (event) => {
    if (event.pointerType === "touch") return;
    cursor.removeAttribute("d");
    tooltip.hide();
  };
}
