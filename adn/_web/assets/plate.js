// Lays out the charts of a plate, with their legend and note, and redraws them when their width changes.

const plateObservers = new Map();

function legend(traces) {
  const entries = new Map(traces.filter(({ label }) => label).map((trace) => [trace.label + trace.colour, trace]));
  return html("div", { class: "legend" }, ...[...entries.values()].map((trace) => html("span", {}, swatch(trace), trace.label)));
}

/** With `ownLegends` each chart has a legend, since their colours may mean different things. */
function showPlate(holder, { charts, note }, ownLegends = false) {
  plateObservers.get(holder)?.disconnect();
  const painters = new Map();
  const observer = new ResizeObserver((changes) => changes.forEach(({ target }) => painters.get(target)()));
  plateObservers.set(holder, observer);

  const figures = charts.map((chart) => {
    const title = chart.title.replace("\n", " · ");
    const caption = html("figcaption", {}, title);
    if (chart.empty) return html("figure", {}, caption, html("p", { class: "empty" }, chart.empty));
    const label = `${title}. The left and right arrow keys read its values.`;
    const node = svg("svg", { class: "chart", tabindex: 0, role: "application", "aria-label": label });
    const figure = html("figure", {}, caption, node, ownLegends ? legend(chart.traces) : "");
    painters.set(figure, () => drawChart(node, chart));
    observer.observe(figure);
    return figure;
  });
  holder.replaceChildren(
    ownLegends ? "" : legend(charts.flatMap((chart) => chart.traces)),
    html("div", { class: "charts" }, ...figures),
    html("p", { class: "note" }, ...withSymbols(note)),
  );
}

/** Plates that a template holds are drawn only when the reader comes near them. */
function showPlatesInView() {
  const watcher = new IntersectionObserver(
    (changes) => {
      for (const { target } of changes.filter((change) => change.isIntersecting)) {
        watcher.unobserve(target);
        showPlate(target, JSON.parse(target.dataset.charts));
      }
    },
    { rootMargin: "100%" },
  );
  document.querySelectorAll("[data-charts]").forEach((holder) => watcher.observe(holder));
}
