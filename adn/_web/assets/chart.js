// Draws one chart, as charts/chart.py describes it, and reads out its values.

const PLOT = { left: 58, right: 12, top: 8, bottom: 40, height: 240 };
const MARKERS = {
  o: "m-3,0a3,3 0 1 0 6,0a3,3 0 1 0-6,0",
  s: "m-2.7,-2.7h5.4v5.4h-5.4z",
  "^": "m0,-3.6l3.4,6h-6.8z",
  D: "m0,-3.7l3.7,3.7l-3.7,3.7l-3.7,-3.7z",
  v: "m0,3.6l3.4,-6h-6.8z",
};

function swatch({ kind, colour, marker }) {
  const shape = { bars: "M3,0h12v11h-12z", curve: "M0,6h18", points: `M9,6${MARKERS[marker]}` };
  const path = svg("path", { d: shape[kind] ?? shape.curve + shape.points, fill: colour, stroke: colour, "stroke-width": 1.4 });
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
  for (const value of ticks(chart.y.limits, 5)) {
    marks.push(
      svg("path", { d: `M${box.left},${y(value)}H${box.right}`, stroke: "#1d2429", opacity: 0.07 }),
      svg("text", { x: box.left - 6, y: y(value) + 4, "text-anchor": "end" }, number(value, 6)),
    );
  }
  for (const value of chart.x.ticks ?? ticks(chart.x.limits, Math.max(4, (box.right - box.left) / 62))) {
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

function guideMarks({ axis, at, span, label, is_crowded }, x, y, box) {
  const across = (low, high) =>
    axis === "x" ? `M${x(low)},${box.top}V${box.bottom}H${x(high)}V${box.top}` : `M${box.left},${y(low)}H${box.right}V${y(high)}H${box.left}`;
  const marks = [];
  if (span) marks.push(svg("path", { d: across(...span), fill: "#8a8a8a", opacity: 0.14 }));
  if (at !== null) {
    const d = axis === "x" ? `M${x(at)},${box.top}V${box.bottom}` : `M${box.left},${y(at)}H${box.right}`;
    marks.push(svg("path", { d, stroke: "#3c464d", "stroke-dasharray": "4 3" }));
  }
  const place =
    axis === "y"
      ? { x: box.right - 2, y: y(at) - 5, "text-anchor": "end" }
      : is_crowded
        ? { transform: `translate(${x(at) + 12},${box.top}) rotate(-90)`, "text-anchor": "end" }
        : { x: x(at ?? span[0]) + 5, y: box.bottom - 7 };
  const text = withSymbols(label, (letter) => svg("tspan", { "font-size": "75%" }, letter));
  return [...marks, svg("text", place, ...text)];
}

function traceMarks(trace, x, y, box) {
  const { kind, colour } = trace;
  const point = (values) => (i) => `${x(trace.x[i])},${y(values[i])}`;
  const known = runs(trace.y);
  if (kind === "bars") {
    const bar = (i, base = trace.base?.[i] ?? 0) => `M${x(trace.x[i])},${y(base)}V${y(base + trace.y[i])}H${x(trace.x_end[i])}V${y(base)}z`;
    return [svg("path", { d: known.flat().map((i) => bar(i)).join(""), fill: colour, stroke: "#fff", "stroke-width": 0.6 })];
  }
  // A nested drawing cuts the bands off at the axes.
  const [width, height] = [box.right - box.left, box.bottom - box.top];
  const bands = svg("svg", { x: box.left, y: box.top, width, height, viewBox: `${box.left} ${box.top} ${width} ${height}` });
  for (const run of runs(trace.low ?? [])) {
    const d = `M${run.map(point(trace.low)).join("L")}L${run.map(point(trace.high)).reverse().join("L")}`;
    bands.append(svg("path", run.length > 1 ? { d, fill: colour, opacity: 0.17, class: "band" } : { d, stroke: colour }));
  }
  const marks = [bands];
  if (kind !== "points") {
    const d = known.map((run) => `M${run.map(point(trace.y)).join("L")}`).join("");
    marks.push(svg("path", { d, fill: "none", stroke: colour, "stroke-width": 1.7 }));
  }
  const most = trace.n && Math.max(...trace.n);
  for (const i of kind === "curve" ? [] : known.flat()) {
    const fill = trace.n && trace.n[i] < most ? "#fff" : colour;
    marks.push(svg("path", { d: `M${point(trace.y)(i)}${MARKERS[trace.marker]}`, fill, stroke: colour }));
  }
  return marks;
}

/** The values that can be read out, gathered by their place along the x axis. */
function readouts(chart) {
  const places = new Map();
  const marked = chart.traces.filter((trace) => trace.kind !== "curve");
  for (const trace of marked) {
    for (const i of runs(trace.y).flat()) {
      const [start, end] = [trace.x[i], trace.x_end?.[i]];
      const digits = chart.x.label.startsWith("Time") ? 6 : 3;
      const heading = `${chart.x.label}: ${number(start, digits)}${end === undefined ? "" : ` to ${number(end, digits)}`}`;
      if (!places.has(start)) places.set(start, { at: (start + (end ?? start)) / 2, heading, rows: [] });
      const band = (trace.low?.[i] ?? null) === null ? "" : ` [${number(trace.low[i])}, ${number(trace.high[i])}]`;
      const value = number(trace.y[i]) + band + (trace.n ? `, n = ${trace.n[i]}` : "");
      places.get(start).rows.push([[swatch(trace), trace.label || chart.y.label], value]);
    }
  }
  return [...places.values()].sort((one, other) => one.at - other.at);
}

function drawChart(node, chart) {
  const width = node.getBoundingClientRect().width;
  const box = { left: PLOT.left, right: Math.max(width - PLOT.right, 2 * PLOT.left), top: PLOT.top, bottom: PLOT.height - PLOT.bottom };
  const [x, y] = [scale(chart.x, box.left, box.right), scale(chart.y, box.bottom, box.top)];
  const cursor = svg("path", { stroke: "#566169" });
  node.setAttribute("viewBox", `0 0 ${width} ${PLOT.height}`);
  node.replaceChildren(
    ...axesMarks(chart, x, y, box),
    ...chart.traces.flatMap((trace) => traceMarks(trace, x, y, box)),
    ...chart.guides.flatMap((guide) => guideMarks(guide, x, y, box)),
    cursor,
  );

  const places = readouts(chart);
  let current = -1;
  function read(index) {
    const [place, frame] = [places[(current = index)], node.getBoundingClientRect()];
    cursor.setAttribute("d", `M${x(place.at)},${box.top}V${box.bottom}`);
    tooltip.show(frame.left + x(place.at), frame.top + PLOT.height / 2, place.heading, place.rows);
  }
  node.onpointermove = node.onpointerdown = (event) => {
    const gaps = places.map((place) => Math.abs(x(place.at) - event.clientX + node.getBoundingClientRect().left));
    read(gaps.indexOf(Math.min(...gaps)));
  };
  node.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    read(clamp(current + step, 0, places.length - 1));
  };
  node.onpointerleave = node.onblur = (event) => {
    if (event.pointerType === "touch") return;
    cursor.removeAttribute("d");
    tooltip.hide();
  };
}
