// The lists beside the review page's map. Each gives its elements from the state that the server sent.

const MOST_PLACES = 50;
const HOLDS_TEXT = { frame: "at", onwards: "from", all: "all frames, made at" };
const SETTING_NAMES = { mm_per_unit: "Scale", inoculum: "Inoculum", "imaging.crop": "Crop", calibration: "Calibration" };

const hoursText = (hours) => (hours < 1 && hours > 0 ? `${number(60 * hours, 4)} min` : `${number(hours, 5)} h`);
const volumeText = (mm3, digits) => (mm3 < 1e-3 ? `${number(1e9 * mm3, digits)} µm³` : `${number(mm3, digits)} mm³`);
const button = (attributes, onclick, ...children) => Object.assign(html("button", { type: "button", ...attributes }, ...children), { onclick });
const removeButton = (what, onclick) => button({ title: `Remove ${what}`, "aria-label": `Remove ${what}` }, onclick, "×");
const noItem = (text) => [html("li", { class: "soft" }, html("span", {}, text))];

function settingName(key) {
  const [, section, name] = key.match(/^(bait|label)s\.(.*)\.at$/s) ?? [];
  return section ? `${section === "bait" ? "Bait" : "Label"} ${name}` : (SETTING_NAMES[key] ?? key);
}

function legendItems(isCalibrating) {
  const item = (name, shape) => html("span", {}, svg("svg", { width: shape.tagName === "circle" ? 12 : 24, height: 12 }, shape), name);
  const line = ({ colour, dash = [], extra = 0 }) => svg("path", { d: "M0 6h24", stroke: colour, "stroke-width": 2 + extra, "stroke-dasharray": dash.join(" ") });
  const dot = (fill, r) => svg("circle", { cx: 6, cy: 6, r, fill, stroke: "#fff" });
  return [
    ...Object.entries(isCalibrating ? { "has a point": CORD_STYLES.kept, "lacks a point": CORD_STYLES.new } : CORD_STYLES).map(([name, style]) => item(name, line(style))),
    ...Object.entries(NODE_STYLES).map(([name, { fill }]) => item(name, dot(fill, 3))),
    item("inoculum", dot(CORD_STYLES.kept.colour, 5)),
  ];
}

function frameButtons(frames, current, go) {
  return frames.map(({ label, time_h, checked, left_out, version, photo, error }) => {
    const attributes = { class: left_out ? "left-out" : version ? "" : "waiting", "aria-pressed": label === current, "data-frame": label, title: photo ?? label };
    return button(attributes, () => go(label), `${hoursText(time_h)}${error ? " !" : checked === "yes" ? " ✓" : ""}`);
  });
}

function setupItems({ setup, plane }, remove) {
  const shown = (key, value) =>
    value === null ? "not set" : key === "mm_per_unit" ? `${number(value, 4)} mm per ${plane?.isPicture ? "pixel" : "unit"}` : String(value).replaceAll(";", "; ");
  return setup.map(({ key, value, saved, is_own }) => {
    const isOverruled = saved !== null && !is_own;
    const text = key === "calibration" && is_own ? "your points" : shown(key, value);
    const note = isOverruled
      ? html("small", { class: "alert" }, `Your sheet or settings win, so ${shown(key, saved)} from this page is not used.`)
      : value !== null && !is_own ? html("small", {}, "From your sheet or settings, which win.") : "";
    const forget = saved !== null && key !== "calibration" ? removeButton(settingName(key), () => remove("setup", key)) : "";
    return html("li", { "data-key": key }, html("span", {}, `${settingName(key)}: `, html(value === null ? "span" : "b", value === null ? { class: "soft" } : {}, text)), forget, note);
  });
}

/** `places` are in order, and each has its `frame` and `key`. The last of the `visited` keys is the current one. */
function placeItems(places, visited, go, sizeText) {
  return places.map((place) => {
    const attributes = place.key === visited.at(-1) ? { class: "go", "aria-current": true } : { class: visited.includes(place.key) ? "go soft" : "go" };
    const link = button(attributes, () => go(place), html("span", {}, `${hoursText(place.frame.time_h)}: ${place.text}`), html("span", { class: "soft" }, sizeText(place)));
    return html("li", {}, link, place.detail ? html("small", {}, place.detail) : "");
  });
}

function editItems(edits, go, remove) {
  if (!edits.length) return noItem("None yet.");
  return edits.toSorted((a, b) => b.unfit - a.unfit || b.number - a.number).map((edit) =>
    html("li", {},
      button({ class: "go" }, () => go(edit), html("span", {}, `${edit.number}. ${edit.text}, ${HOLDS_TEXT[edit.holds]} ${hoursText(edit.frame_h)}`)),
      removeButton(`edit ${edit.number}`, () => remove("edit", String(edit.number))),
      edit.unfit ? html("small", { class: "alert" }, "It no longer fits anything in its frame.") : ""));
}

function calibrationParts({ points, bands, fit, is_usable, is_line, r_squared, problem }, go, remove) {
  const lacking = bands.filter((band) => !band.points);
  const range = ({ limits, mm }) => (mm ? `${lengthText(Math.min(...mm))} to ${lengthText(Math.max(...mm))}` : `intensity ${number(limits[0])} to ${number(limits[1])}`);
  return [
    points.length || bands.length ? calibrationChart(points, bands, fit) : "",
    html("p", {}, is_usable && fit ? `A ${is_line ? "line" : "curve"} through ${points.length} points, with R² = ${number(r_squared, 2)}.` : "It is used once it has three cords of different intensity."),
    problem && is_usable ? html("p", { class: "alert" }, problem) : "",
    html("p", { id: "lacking" }, lacking.length ? `No point yet for the yellow cords: ${lacking.map(range).join("; ")}.` : bands.length ? "Every thickness has a point." : ""),
    html("ul", {}, ...points.map((point) =>
      html("li", {},
        button({ class: "go" }, () => go(point), html("span", {}, lengthText(point.diameter_mm)), html("span", { class: "soft" }, `intensity ${number(point.intensity)}`)),
        removeButton(`point ${point.key}`, () => remove("calibration", point.key)),
        point.is_stale ? html("small", { class: "alert" }, "This cord has another intensity now. Click it and save it again.") : ""))),
  ];
}

function calibrationChart(points, bands, fit = []) {
  const [left, right, top, bottom] = [38, 272, 8, 140];
  const across = [...points.map((point) => point.intensity), ...bands.flatMap((band) => band.limits)];
  const margin = 0.03 * (Math.max(...across) - Math.min(...across)) || 1;
  const [low, high] = [Math.min(...across) - margin, Math.max(...across) + margin];
  const most = 1.1 * Math.max(0, ...points.map((point) => point.diameter_mm), ...fit.map(([, mm]) => mm)) || 1;
  const x = (intensity) => left + ((right - left) * (intensity - low)) / (high - low);
  const y = (mm) => bottom - ((bottom - top) * Math.max(mm, 0)) / most;
  return svg("svg", { class: "fit", viewBox: "0 0 280 172", role: "img", "aria-label": "Diameter against intensity" },
    ...bands.filter((band) => !band.points).map(({ limits: [from, to] }) => svg("rect", { class: "lacking", x: x(from), width: x(to) - x(from), y: top, height: bottom - top })),
    svg("path", { class: "axes", d: `M${left} ${top}V${bottom}H${right}` }),
    ...ticks([low, high], 5).map((at) => svg("text", { x: x(at), y: bottom + 13, "text-anchor": "middle" }, number(at))),
    ...ticks([0, most], 4).map((at) => svg("text", { x: left - 4, y: y(at) + 3, "text-anchor": "end" }, number(at))),
    svg("text", { x: (left + right) / 2, y: 168, "text-anchor": "middle" }, "Intensity"),
    svg("text", { x: left + 5, y: top + 8 }, "Diameter (mm)"),
    fit.length ? svg("path", { d: `M${fit.map(([at, mm]) => `${x(at)} ${y(mm)}`).join("L")}` }) : "",
    ...points.map((point) => svg("circle", { cx: x(point.intensity), cy: y(point.diameter_mm), r: 3 })));
}
