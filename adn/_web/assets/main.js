// Connects the controls to the page's address, and the address to the map and the plots.

const PLAY_MS = { step: 700, whole: 20000, leastStep: 40 };
const QUANTITIES = {
  relative: "Rich or starved",
  concentration: "Concentration",
  speed: "Speed",
  thickness: "Thickness",
  fate: "Kept, new or lost",
};

/** The chosen experiment: its finding, its map and its charts. */
class Explorer {
  constructor(project) {
    this.map = new NetworkMap(byId("map"), project);
    this.names = [...document.querySelectorAll("#finding article")].map((article) => article.dataset.for);
    this.controls = Object.fromEntries(["experiment", "quantity", "scenario", "time", "play"].map((id) => [id, byId(id)]));
  }

  async load(wanted, picker) {
    const position = picker.place("experiment", this.names, wanted.experiment);
    return { position, data: this.data?.name === this.names[position] ? this.data : await unpack(position) };
  }

  show({ position, data }, wanted, picker) {
    const { experiment, quantity, scenario, time, play } = this.controls;
    if (data !== this.data) this.showExperiment((this.data = data), position);
    experiment.selectedIndex = position;
    const titles = { ...QUANTITIES, ...(data.sources.length ? { source: "Main source" } : {}) };
    for (const [name, label] of Object.entries(data.labels)) titles[name] = label.title;
    picker.menu(quantity, "quantity", Object.keys(titles), wanted.quantity, 0, Object.values(titles));
    picker.menu(scenario, "scenario", data.scenarios, wanted.scenario);
    scenario.disabled = !isByScenario(quantity.value);
    const label = data.labels[quantity.value];
    this.timeline = (label ?? data).timeline;
    time.max = this.timeline.hours.length - 1;
    time.value = picker.place("time, in hours,", this.timeline.hours, wanted.time, label ? time.max : data.lastOccupied);
    time.disabled = play.disabled = time.max === "0";
    this.showMap();
  }

  get choices() {
    const { quantity, scenario, time } = this.controls;
    return { experiment: this.data.name, quantity: quantity.value, scenario: scenario.value, time: this.timeline.hours[time.value] };
  }

  showExperiment(data, position) {
    for (const holder of document.querySelectorAll("[data-plate]")) showPlate(holder, data.plates[holder.dataset.plate]);
    const cells = ([name, moment, volume, ...values]) => [name, moment, volume, ...values.map((value) => number(value))];
    byId("numbers").tBodies[0].replaceChildren(...data.rows.map((row) => html("tr", {}, ...cells(row).map((text) => html("td", {}, text)))));
    for (const part of document.querySelectorAll("[data-for]")) part.hidden = part.dataset.for !== data.name;
    for (const part of document.querySelectorAll(".whose")) part.textContent = `: ${data.name}`;
    byId("warning-count").textContent = document.querySelector(`#finding-${position} .warning b`)?.textContent ?? "";
    byId("explorer").dataset.showing = position;
  }

  showMap() {
    const { quantity, scenario, time } = this.controls;
    const moment = this.timeline.words[time.value];
    byId("moment").textContent = moment;
    time.setAttribute("aria-valuetext", moment);
    const run = scenario.disabled ? [] : [`scenario ${scenario.value}`];
    byId("map-caption").textContent = [quantity.selectedOptions[0].textContent, ...run, `at ${moment}`].join(", ");
    this.map.show(new Network(this.data, quantity.value, scenario.disabled ? 0 : scenario.selectedIndex, Number(time.value)));
  }

  /** Step through the times to the last, and then call `onEnd`. A long series goes faster. */
  play(onEnd) {
    const { time, play } = this.controls;
    const count = this.timeline.hours.length;
    const advance = () => {
      time.value = (Number(time.value) + 1) % count;
      this.showMap();
      if (time.value === time.max) onEnd();
    };
    this.player = setInterval(advance, clamp(PLAY_MS.whole / count, PLAY_MS.leastStep, PLAY_MS.step));
    play.textContent = "Pause";
    advance();
  }

  stop() {
    this.player = clearInterval(this.player);
    this.controls.play.textContent = "Play";
  }
}

async function start() {
  if (byId("overview")) enableSorting(byId("overview"));
  document.querySelectorAll("[data-copy]").forEach(enableCopying);
  const project = await unpack("project");
  for (const holder of document.querySelectorAll("[data-project-plate]")) showPlate(holder, project.plates[holder.dataset.projectPlate]);
  const explorer = new Explorer(project);
  const pairs = byId("pair") && new Pairs(project.comparisons);
  const choices = () => ({ ...explorer.choices, ...pairs?.choices });
  let latest;

  /** Show what is wanted, as far as the report has it, and list what it lacks. Null means that a later call has won. */
  async function show(wanted) {
    const picker = (latest = new Picker());
    explorer.stop();
    const loaded = await explorer.load(wanted, picker);
    if (picker !== latest) return null;
    explorer.show(loaded, wanted, picker);
    pairs?.show(wanted, picker);
    for (const link of document.querySelectorAll("a[href^='#']")) {
      link.dataset.section ??= link.hash.slice(1);
      link.href = address.of({ ...choices(), ...changesOf(link) });
    }
    byId("not-found").hidden = true;
    return picker.lacking;
  }

  async function follow(mustScroll) {
    const wanted = address.read();
    const lacking = await show(wanted);
    if (lacking?.length) {
      byId("not-found").textContent = `This link asks for what the report does not have: the ${lacking.join(" and the ")}. You see another view.`;
      byId("not-found").hidden = false;
    }
    if (lacking && mustScroll) byId(wanted.section)?.scrollIntoView();
  }

  async function choose(changes) {
    if (await show({ ...choices(), ...changes })) address.write({ ...choices(), section: changes.section });
  }

  const changesOf = ({ dataset: { section, experiment } }) => (experiment === undefined ? { section } : { section, experiment, time: undefined });
  const onMap = (changes = {}) => choose({ section: "network", ...changes });
  const sectionInView = () => [...document.querySelectorAll("#explorer section")].find((each) => each.getBoundingClientRect().bottom > innerHeight / 2)?.id;
  const { experiment, quantity, scenario, time, play } = explorer.controls;

  await follow(true);
  addEventListener("popstate", (event) => follow(!event.state?.isOwn));
  experiment.onchange = () => choose({ experiment: explorer.names[experiment.value], time: undefined, section: sectionInView() });
  quantity.onchange = scenario.onchange = () => onMap();
  time.oninput = () => (explorer.stop(), explorer.showMap());
  // A key that is held down makes one step in the history, and not one for each frame.
  let isHeld = false;
  time.addEventListener("keydown", (event) => (isHeld = event.repeat));
  time.onkeyup = () => {
    if (isHeld) onMap();
    isHeld = false;
  };
  time.onchange = () => isHeld || onMap();
  play.onclick = () => (explorer.player ? onMap() : explorer.play(onMap));
  byId("zoom-in").onclick = () => explorer.map.zoom(2);
  byId("zoom-out").onclick = () => explorer.map.zoom(0.5);
  byId("zoom-reset").onclick = () => explorer.map.fit();
  for (const button of document.querySelectorAll("[data-quantity]")) {
    button.onclick = async () => {
      const mustPlay = "play" in button.dataset;
      await onMap({ quantity: button.dataset.quantity, ...(mustPlay && { time: undefined }) });
      byId("network").scrollIntoView();
      time.focus({ preventScroll: true });
      if (mustPlay) play.click();
    };
  }
  for (const link of document.querySelectorAll("a[data-section]")) {
    link.onclick = async (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      await choose(changesOf(link));
      byId(link.dataset.section).scrollIntoView();
    };
  }
  if (pairs) {
    byId("comparison").onchange = () => choose({ first: undefined, second: undefined, section: "comparisons" });
    byId("first").onchange = byId("second").onchange = byId("measure").onchange = () => choose({ section: "pair" });
  }
  addEventListener("scroll", () => explorer.map.forget(), { passive: true });
  addEventListener("keydown", (event) => event.key === "Escape" && explorer.map.forget());
  prepareForPrinting(explorer.map);
  document.body.dataset.ready = "";
}

function enableCopying(button) {
  const [text, status] = [byId(button.dataset.copy), button.nextElementSibling];
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText([...text.children].map((paragraph) => paragraph.textContent).join("\n\n"));
      status.textContent = "Copied.";
    } catch {
      getSelection().selectAllChildren(text);
      status.textContent = "The browser forbids it. The text is selected, so copy it with your keys.";
    }
  };
}

/** Paper gets every folded part, every chart, and the map as a drawing that holds its own scale bar. */
function prepareForPrinting(map) {
  let unfolded = null;
  function setPrinting(isPrinting) {
    if (isPrinting === Boolean(unfolded)) return;
    const parts = unfolded ?? [...document.querySelectorAll("details:not([open])")];
    parts.forEach((part) => (part.open = isPrinting));
    unfolded = isPrinting ? parts : null;
    byId("printed-map").replaceChildren(isPrinting ? map.drawing() : "");
    drawCharts(isPrinting);
  }
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
  matchMedia("print").onchange = (event) => setPrinting(event.matches);
}

start().catch((error) => {
  byId("failure").textContent = `The map and the plots could not be drawn (${error.message}). They need a browser from 2023 or later.`;
  byId("failure").hidden = false;
  throw error;
});
