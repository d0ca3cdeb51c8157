// Shows a comparison, and in it any two groups and any quantity. comparisons.py has computed every estimate.

const SPARE_COLOUR = "#8a8a8a"; // for the second of two groups that have one colour

class Pairs {
  constructor(comparisons) {
    this.comparisons = comparisons;
    this.menus = Object.fromEntries(["comparison", "first", "second", "measure"].map((id) => [id, byId(id)]));
  }

  get choices() {
    return Object.fromEntries(Object.entries(this.menus).map(([name, menu]) => [name, menu.value || undefined]));
  }

  show(wanted, picker) {
    const { menus } = this;
    const position = picker.menu(menus.comparison, "comparison", this.comparisons.map(({ name }) => name), wanted.comparison);
    const comparison = this.comparisons[position];
    const { groups, quantities = {} } = comparison;
    document.querySelectorAll(".comparison").forEach((article, index) => (article.hidden = index !== position));
    // The first planned test is shown at first, with its own sign. A control is listed first, and is subtracted.
    const planned = groups.length < 2 ? [0, 0] : comparison.hasControl ? [1, 0] : [0, 1];
    const first = picker.menu(menus.first, "group", groups, wanted.first, planned[0]);
    const second = picker.menu(menus.second, "group", groups, wanted.second, planned[1]);
    picker.menu(menus.measure, "quantity", Object.keys(quantities), wanted.measure, 0, Object.values(quantities).map(({ title }) => title));
    byId("pair").hidden = !groups.length;
    const chosen = JSON.stringify(this.choices);
    if (!groups.length || chosen === this.shown) return;
    this.shown = chosen;
    const pair = [...new Set([first, second])];
    const estimates = comparison.forAll ?? comparison.byPair[[first, second].toSorted((one, other) => one - other)];
    const [view, measure] = [{ ...comparison, ...estimates }, menus.measure.value];
    byId("pair-result").textContent = estimates ? pairSentence(view, measure, pair) : "No time is covered by all colonies of these groups, so they cannot be compared.";
    showPlate(byId("pair-plate"), { charts: pairCharts(view, measure, pair), note: byId("pair-plate").dataset.note });
    byId("pair-all").hidden = pair.length < 2 || !estimates;
    if (!byId("pair-all").hidden) showPairTable(view, pair);
  }
}

/** The first group less the second. Only one order of each pair is stored. */
function differenceOf(differences, [first, second]) {
  const stored = differences[[first, second]];
  if (stored) return { ...stored, signs: stored.signs[0] };
  const { estimate, signs, ...rest } = differences[[second, first]];
  const [difference, low, high] = estimate.map((value) => value && -value);
  return { ...rest, estimate: [difference, high, low], signs: signs[1] };
}

/** Functions that write a quantity's values, and its differences. */
function writers({ decimals }) {
  const plain = (value) => (decimals && value !== null ? Number(value.toFixed(decimals)).toFixed(decimals).replace("-", "−") : number(value));
  return { plain, signed: (value) => plain(value).replace(/^(?=[\d.]*[1-9])/, "+") };
}

function pairSentence({ name, groups, spanText, block, quantities, means: meansOf, differences, byPair }, measure, pair) {
  const quantity = quantities[measure];
  const { plain, signed } = writers(quantity);
  const means = pair.map((group) => {
    const [n, mean] = meansOf[measure][group].summary;
    return `${plain(mean)} in ${groups[group]} (n = ${n})`;
  });
  const terms = quantity.halfLife ? `${quantity.halfLife} and ${spanText}` : spanText[0].toUpperCase() + spanText.slice(1);
  const start = `${quantity.title}, in the comparison “${name}”. ${terms}${byPair ? ", the span that these colonies cover" : ""}, the mean is ${means.join(" and ")}.${quantity.caution}`;
  if (pair.length < 2) return groups.length > 1 ? `${start} Choose two different groups for their difference.` : start;
  const { estimate: [difference, low, high], p, adjusted, signs } = differenceOf(differences[measure], pair);
  if (difference === null) return `${start} The design cannot give their difference.`;
  const said = `${start} The difference${block ? `, within each ${block},` : ""} is ${signed(difference)}`;
  if (!p) return `${said}, with no test, since nothing measures the spread. ${signs}`;
  const standing =
    measure !== "ratio"
      ? "This is one of many quantities, and its p is not adjusted for their number."
      : adjusted
        ? `This is a planned test; adjusted over the planned pairs, ${adjusted}.`
        : "This pair is not among the planned tests, and its p is not adjusted.";
  const advice = byPair && measure === "ratio" ? " To follow its sign over the half-lives, list the two groups under “comparisons”." : "";
  return `${said} (95% CI ${signed(low)} to ${signed(high)}; ${p}). ${signs} ${standing}${advice}`;
}

function pairCharts({ groups, members, looks, span, timeAxis, quantities, means }, measure, pair) {
  const [quantity, overTime, byColony] = [quantities[measure], [], []];
  pair.forEach((group, place) => {
    const style = { ...looks[group], ...(place && looks[group].colour === looks[pair[0]].colour && { colour: SPARE_COLOUR }) };
    overTime.push(...quantity.lines[group].map((line) => ({ ...line, ...style })));
    if (!means) return;
    const { values, summary: [, mean, low, high] } = means[measure][group];
    values.forEach((value, index) => {
      const x = place - 0.3 + (0.25 * (index + 0.5)) / values.length;
      byColony.push({ kind: "points", name: members[group][index], x: [x], y: [value], ...style });
    });
    byColony.push({ kind: "points", name: "Mean", x: [place + 0.2], y: [mean], low: [low], high: [high], ...style, marker: "_" });
  });
  const limits = (traces, ...parts) => paddedLimits(traces.flatMap((trace) => parts.flatMap((part) => trace[part] ?? [])));
  const chart = (title, traces, x, guides = []) =>
    traces.some(({ y }) => y.some((value) => value !== null))
      ? { title, traces, guides, x, y: { label: quantity.title, limits: limits(traces, "y", "low", "high") } }
      : { title, traces: [], empty: "No values" };
  const shaded = span ? [{ axis: "x", label: "", ...(span[0] < span[1] ? { at: null, span } : { at: span[0] }) }] : [];
  return [
    chart("Over time", overTime, { label: timeAxis, limits: limits(overTime, "x") }, shaded),
    chart("By colony", byColony, { label: "", limits: [-0.5, pair.length - 0.5], names: pair.map((group, place) => [place, groups[group]]) }),
  ];
}

function paddedLimits(values) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
  const margin = 0.05 * (high - low || Math.abs(high) || 20);
  return [low - margin, high + margin];
}

function showPairTable({ groups, quantities, means: meansOf, differences }, pair) {
  const names = [...pair.map((group) => groups[group]), "Difference", "95% interval", "p"];
  byId("pair-table").tHead.replaceChildren(html("tr", {}, html("th", {}, "Quantity"), ...names.map((name) => html("th", { class: "figure" }, name))));
  const rows = Object.entries(quantities).map(([measure, quantity]) => {
    const { estimate: [difference, low, high], p } = differenceOf(differences[measure], pair);
    const { plain, signed } = writers(quantity);
    const means = pair.map((group) => plain(meansOf[measure][group].summary[1]));
    const texts = [...means, signed(difference), p && `${signed(low)} to ${signed(high)}`, p];
    const cells = texts.map((text, index) => html("td", { class: "figure", ...(names[index] !== "p" && { "data-label": names[index] }) }, text));
    return html("tr", {}, html("th", {}, quantity.title), ...cells);
  });
  byId("pair-table").tBodies[0].replaceChildren(...rows);
}
