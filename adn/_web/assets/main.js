// Connects the controls to the map and the plots.

const PLAY_STEP_MS = 700;

async function start() {
  if (byId("overview")) enableSorting(byId("overview"));
  const project = await unpack("project");
  const map = new NetworkMap(byId("map"), project);
  const [experiment, scenario, quantity, time, play, measure] = ["experiment", "scenario", "quantity", "time", "play", "measure"].map(byId);
  let data, player, wanted;

  function showMap() {
    byId("moment").textContent = data.times[time.value];
    time.setAttribute("aria-valuetext", data.times[time.value]);
    scenario.disabled = !isBySegment(quantity.value);
    map.show(new Network(data, scenario.selectedIndex, Number(time.value)), quantity.value);
  }

  async function showExperiment() {
    const chosen = experiment.value;
    const loaded = await unpack(chosen);
    if (chosen !== experiment.value) return;
    data = loaded;
    scenario.replaceChildren(...data.scenarios.map((name) => html("option", { value: name }, name)));
    scenario.selectedIndex = Math.max(data.scenarios.indexOf(wanted), 0);
    time.max = data.times.length - 1;
    time.value = data.lastOccupied;
    time.disabled = play.disabled = data.times.length < 2;
    showMap();
    for (const holder of document.querySelectorAll("[data-plate]")) showPlate(holder, data.plates[holder.dataset.plate]);
    const cells = ([name, moment, volume, ...values]) => [name, moment, volume, ...values.map((value) => number(value))];
    byId("numbers").tBodies[0].replaceChildren(...data.rows.map((row) => html("tr", {}, ...cells(row).map((text) => html("td", {}, text)))));
    for (const part of document.querySelectorAll("[data-for]")) part.hidden = part.dataset.for !== data.name;
    byId("warning-count").textContent = document.querySelector(`#finding-${chosen} .warning b`)?.textContent ?? "";
    byId("explorer").dataset.showing = chosen;
  }

  function showGroups() {
    for (const [name, plate] of Object.entries(project.plates[measure.value])) showPlate(byId(name), plate, true);
  }

  function stop() {
    player = clearInterval(player);
    play.textContent = "Play";
  }

  function advance() {
    time.value = (Number(time.value) + 1) % data.times.length;
    showMap();
    if (time.value === time.max) stop();
  }

  showPlatesInView();
  showGroups();
  await showExperiment();
  experiment.onchange = () => (stop(), showExperiment());
  scenario.onchange = () => ((wanted = data.scenarios[scenario.selectedIndex]), showMap());
  quantity.onchange = showMap;
  time.oninput = () => (stop(), showMap());
  measure.onchange = showGroups;
  play.onclick = () => {
    if (player) return stop();
    player = setInterval(advance, PLAY_STEP_MS);
    play.textContent = "Pause";
    advance();
  };
  byId("zoom-in").onclick = () => map.zoom(2);
  byId("zoom-out").onclick = () => map.zoom(0.5);
  byId("zoom-reset").onclick = () => map.fit();
  byId("show-fates").onclick = () => {
    quantity.value = "fate";
    showMap();
    byId("network").scrollIntoView();
    time.focus({ preventScroll: true });
  };
  for (const link of document.querySelectorAll("[data-experiment]")) {
    link.onclick = () => {
      experiment.value = link.dataset.experiment;
      experiment.onchange();
    };
  }
  addEventListener("scroll", () => map.forget(), { passive: true });
  addEventListener("keydown", (event) => event.key === "Escape" && map.forget());
}

start().catch((error) => {
  byId("failure").textContent = `The map and the plots could not be drawn (${error.message}). They need a browser from 2023 or later.`;
  byId("failure").hidden = false;
  throw error;
});
