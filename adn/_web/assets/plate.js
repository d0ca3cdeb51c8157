// Lays out the charts of a plate, with their legend and note, and draws each when it is shown or its width changes.

const PRINTED_WIDTH = 400; // the style sheet scales it to the paper
const MOST_NAMES = 5; // along the axis of a chart that shares its row
const chartsOfFigures = new WeakMap();
let isOnPaper = false;

const figureObserver = new ResizeObserver((changes) => changes.forEach(({ target }) => drawFigure(target)));

function drawFigure(figure) {
  const width = isOnPaper ? PRINTED_WIDTH * (figure.className === "whole-row" ? 2 : 1) : figure.clientWidth;
  if (width) drawChart(figure.querySelector(".chart"), chartsOfFigures.get(figure), width);
}

/** Draw all charts for paper, also the hidden ones, or again for the screen. */
function drawCharts(forPaper) {
  isOnPaper = forPaper;
  const drawn = [...document.querySelectorAll("figure")].filter((figure) => chartsOfFigures.has(figure));
  if (forPaper) return drawn.forEach(drawFigure);
  drawn.forEach((figure) => (figureObserver.unobserve(figure), figureObserver.observe(figure)));
}

/** Single colonies, which are drawn faintly, are not listed. */
function legend(traces) {
  const entries = new Map(traces.filter(({ label, faint }) => label && !faint).map((trace) => [trace.label + trace.colour, trace]));
  return html("div", { class: "legend" }, ...[...entries.values()].map((trace) => html("span", {}, swatch(trace), trace.label)));
}

function showPlate(holder, { charts, note }) {
  holder.querySelectorAll("figure").forEach((figure) => figureObserver.unobserve(figure));
  const figures = charts.map((chart, index) => {
    const letter = note.startsWith("(a)") ? `(${"abcdefgh"[index]}) ` : "";
    const title = letter + chart.title.replace("\n", " · ");
    const caption = html("figcaption", {}, title);
    if (chart.empty) return html("figure", {}, caption, html("p", { class: "empty" }, chart.empty));
    const label = `${title}. The left and right arrow keys read its values.`;
    const figure = html("figure", chart.x.names?.length > MOST_NAMES ? { class: "whole-row" } : {}, caption, svg("svg", { class: "chart", tabindex: 0, role: "application", "aria-label": label }));
    chartsOfFigures.set(figure, chart);
    figureObserver.observe(figure);
    return figure;
  });
  holder.replaceChildren(
    legend(charts.flatMap((chart) => chart.traces)),
    html("div", { class: "charts", "data-count": figures.length }, ...figures),
    html("p", { class: "note" }, ...withSymbols(note)),
  );
}
