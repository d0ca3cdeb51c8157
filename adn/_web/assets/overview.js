// Sorts the table of all headlines.

const TEXT_KEYS = ["name", "verdict"];

function enableSorting(table) {
  const [groups, together] = [[...table.tBodies].map((body) => ({ body, rows: [...body.rows] })), byId("by-group")];
  const isHeading = (row) => row.classList.contains("group");
  const collator = new Intl.Collator(undefined, { numeric: true });
  let [key, direction] = [null, 1];

  /** A value that does not exist comes last in either direction. */
  function compare(one, other) {
    if (!key) return 0;
    const values = [one, other].map((row) => row.dataset[key]);
    if (TEXT_KEYS.includes(key)) return direction * collator.compare(...values);
    const [first, second] = values.map(Number);
    return Number.isNaN(first) - Number.isNaN(second) || direction * (first - second) || 0;
  }

  function arrange() {
    const isMixed = !together?.checked;
    for (const { body, rows } of groups) {
      const headings = rows.filter(isHeading);
      headings.forEach((row) => (row.hidden = isMixed));
      body.append(...headings, ...rows.filter((row) => !isHeading(row)).sort(compare));
    }
    const leader = ({ body }) => [...body.rows].find((row) => key in row.dataset) ?? body.rows[0];
    table.append(...groups.toSorted((one, other) => compare(leader(one), leader(other))).map(({ body }) => body));
    if (isMixed) table.tBodies[0].append(...groups.flatMap(({ rows }) => rows.filter((row) => !isHeading(row))).sort(compare));
  }

  for (const button of table.querySelectorAll("[data-sort]")) {
    button.onclick = () => {
      [key, direction] = [button.dataset.sort, key === button.dataset.sort ? -direction : 1];
      table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
      button.parentNode.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      arrange();
    };
  }
  if (together) together.onchange = arrange;
}
