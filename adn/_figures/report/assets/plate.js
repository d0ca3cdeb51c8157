// Lays out the charts of a plate, with their legend and note, and redraws them when their width changes.

const plateObservers = new Map();

function legend(traces) {
  const entries = new Map(traces.filter(({ label }) => label).map((trace) => [trace.label + trace.colour, trace]));
  return html("div", { class: "legend" }, ...[...entries.values()].map((trace) => html("span", {}, swatch(trace), trace.label)));
}

function showPlate(holder, { charts, note }) {
  const drawings = new Map();
  const legends = charts.map((chart) => legend(chart.traces));
  const isShared = new Set(legends.map((node) => node.textContent).filter(Boolean)).size < 2 || !holder.id;
  const figures = charts.map((chart, index) => {
    const title = chart.title.replace("\n", " · ");
    const caption = html("figcaption", {}, title);
    if (chart.empty) return html("figure", {}, caption, html("p", { class: "empty" }, chart.empty));
    const label = `${title}. The left and right arrow keys read its values.`;
    const node = svg("svg", { class: "chart", tabindex: 0, role: "application", "aria-label": label });
    drawings.set(node, chart);
    return html("figure", {}, caption, node, isShared ? "" : legends[index]);
  });
  holder.replaceChildren(
    html("div", { class: "charts" }, ...figures),
    isShared ? legend(charts.flatMap((chart) => chart.traces)) : "",
    html("p", { class: "note" }, ...withSymbols(note)),
  );

  plateObservers.get(holder)?.disconnect();
  const observer = new ResizeObserver((changes) => changes.forEach(({ target }) => drawChart(target.querySelector(".chart"), drawings.get(target.querySelector(".chart")))));
  for (const node of drawings.keys()) observer.observe(node.parentNode);
  plateObservers.set(holder, observer);
}
