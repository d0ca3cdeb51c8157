// Runs the review page. The server's files are the only state: the page shows what it reads back, never what it sent.

const POLL_MS = { working: 300, idle: 2000 };
const FRAMES_KEPT = 4;
const SET_UP_COLOUR = "#7dffe8";

/** `input` is what the tool takes: a click, two clicks, or a drag in some shape. Some take two of these. */
const TOOLS = {
  look: { name: "Look", key: "v", group: "Check", hint: "Drag moves, scrolling zooms. ← → frames, ↑ ↓ experiments, H hides the trace." },
  scale: { name: "Scale", key: "s", group: "Set up", clicks: 2, asks: "Distance", hint: "Click two points on the ruler." },
  inoculum: { name: "Inoculum", key: "i", group: "Set up", clicks: 1, hint: "Click each inoculum. Click it again to remove it." },
  bait: { name: "Bait", key: "b", group: "Set up", clicks: 1, hint: "Click the bait." },
  label: { name: "Label", key: "l", group: "Set up", clicks: 1, hint: "Click where it was fed." },
  crop: { name: "Crop", key: "o", group: "Set up", drag: "box", hint: "Drag a box round the part to trace." },
  calibrate: { name: "Calibrate", key: "k", group: "Set up", clicks: 1, asks: "Its diameter", needsNetwork: true, hint: "Click a cord that you have measured." },
  erase: { name: "Erase", key: "e", group: "Correct", clicks: 1, drag: "line", hint: "Click a cord, or drag along several." },
  erase_region: { name: "Erase region", key: "r", group: "Correct", drag: "region", hint: "Drag round what is not cord." },
  draw: { name: "Draw", key: "d", group: "Correct", clicks: 2, drag: "line", hint: "Click both ends of a cord, or drag along it." },
  join: { name: "Join", key: "j", group: "Correct", clicks: 2, hint: "Click both sides of a break." },
  cut: { name: "Cut", key: "x", group: "Correct", clicks: 1, hint: "Click where a cord is not joined." },
  no_junction: { name: "No junction", key: "u", group: "Correct", clicks: 1, hint: "Click where two cords only cross." },
  no_tip: { name: "No tip", key: "t", group: "Correct", clicks: 1, hint: "Click an end at which the cord goes on unseen." },
  thickness: { name: "Thickness", key: "w", group: "Correct", clicks: 2, hint: "Click a cord whose thickness is wrong, and then one that is as thick as it should be." },
};

class Refusal extends Error {}
class Outdated extends Error {}

async function request(part, where, options = {}) {
  let response;
  try {
    response = await fetch(`api/${part}?${new URLSearchParams(where)}`, options);
  } catch {
    throw new Error("The server does not answer. Start `adn review` again, and open the address that it prints.");
  }
  if (response.ok) return response;
  if (response.status === 403) throw new Error("This address is from an earlier `adn review`. Open the one that it printed last.");
  const { error = `The server failed (${response.status}). Its terminal says why.` } = await response.json().catch(() => ({}));
  throw new (response.status === 422 ? Refusal : Error)(error);
}
const fetched = async (part, where) => (await request(part, where)).json();

/** Remembers the last few things that `load` gave. */
function remembering(load) {
  const known = new Map();
  return (...where) => {
    const key = JSON.stringify(where);
    const value = known.get(key) ?? load(...where);
    value.catch(() => known.delete(key));
    known.delete(key);
    known.set(key, value);
    if (known.size > FRAMES_KEPT) known.delete(known.keys().next().value);
    return value;
  };
}

/** Fill an element, unless it would look the same, so that a click or the focus in it is not lost. */
function fill(id, children, alsoDependsOn = "") {
  const [node, look] = [byId(id), children.map((child) => child.outerHTML ?? child).join() + alsoDependsOn];
  if (node.look !== look) node.replaceChildren(...children);
  node.look = look;
}

class ReviewPage {
  experiment = "";
  label = "";
  state = { frames: [] };
  tool = "look";
  clicks = [];
  places = new Map(); // by frame: its version, and what is worth a look in it
  visited = []; // the keys of the places that were looked at
  unsaved = []; // the changes that the server has not confirmed, the oldest first
  turn = 0;
  photoOf = remembering(async (experiment, frame) => createImageBitmap(await (await request("photograph", { experiment, frame })).blob()));
  networkOf = remembering(async (experiment, frame, version) => {
    const data = await fetched("frame", { experiment, frame });
    if (data.version !== version) throw new Outdated(); // and must not be remembered under that version
    return new FrameNetwork(data);
  });
  map = new ReviewMap(() => (this.isPanning ? null : this.handlers));

  async start() {
    this.connect();
    const { folder, experiments } = await fetched("project", {});
    document.title = `${folder} · adn review`;
    this.experiments = experiments;
    fill("experiment", experiments.map((name) => html("option", {}, name)));
    const asked = new URLSearchParams(location.hash.slice(1));
    await this.go(experiments.includes(asked.get("experiment")) ? asked.get("experiment") : experiments[0], asked.get("frame") ?? "");
  }

  get frame() {
    return this.state.frames.find(({ label }) => label === this.label);
  }

  get where() {
    return { experiment: this.experiment, frame: this.label };
  }

  // Reading

  async go(experiment, label) {
    if (experiment !== this.experiment) {
      this.nearHours = this.frame?.time_h;
      Object.assign(this, { state: { frames: [] }, places: new Map(), visited: [] });
    }
    Object.assign(this, { experiment, label });
    this.map.mark({ focus: [] });
    this.dropSketch();
    if (!this.unsaved.length) this.fail(null);
    await this.refresh();
  }

  /** Read the state and show it. A later call makes an earlier one stop. */
  async refresh() {
    const turn = ++this.turn;
    clearTimeout(this.timer);
    try {
      const state = await fetched("state", this.where);
      if (turn !== this.turn) return;
      Object.assign(this, { state, trouble: null });
      if (!this.frame && state.frames.length) {
        const distance = ({ time_h }) => Math.abs(time_h - (this.nearHours ?? -1e9));
        this.label = state.frames.toSorted((a, b) => distance(a) - distance(b))[0].label;
        return await this.refresh();
      }
      history.replaceState(null, "", `#${new URLSearchParams(this.where)}`);
      this.showPanels();
      await this.showFrame(turn);
      if (turn === this.turn) await this.gatherPlaces(turn);
    } catch (error) {
      if (turn === this.turn) this.trouble = error.message;
    }
    if (turn !== this.turn) return;
    this.showNotice();
    this.timer = setTimeout(() => this.refresh(), this.state.doing && !this.trouble ? POLL_MS.working : POLL_MS.idle);
  }

  async showFrame(turn) {
    const { experiment, frame, state, map } = this;
    const showing = JSON.stringify([experiment, frame?.label, frame?.version, frame?.pose, state.plane]);
    if (showing === this.showing) return;
    const isSameFrame = this.shownAt === JSON.stringify(this.where);
    const isTraced = frame?.version && !frame.error;
    const slow = setTimeout(() => this.showWork("Loading the frame"), 300);
    const [photo, network] = await Promise.allSettled([
      frame?.photo ? this.photoOf(experiment, frame.label) : null,
      isTraced ? this.networkOf(experiment, frame.label, frame.version) : null,
    ]);
    clearTimeout(slow);
    if (turn !== this.turn) return;
    if (network.reason instanceof Outdated) return this.refresh();
    const failed = [photo, network].find(({ reason }) => reason);
    if (state.plane) map.usePlane(state.plane);
    // While a frame is traced again, its last trace stays in view.
    const meanwhile = isSameFrame && state.doing && !frame.left_out && !frame.error ? map.shown : {};
    Object.assign(this, { showing: failed ? null : showing, shownAt: JSON.stringify(this.where), network: network.value });
    map.show({ photo: photo.value, pose: frame?.pose ?? meanwhile.pose, network: network.value ?? meanwhile.network, wanted: this.wanted });
    Object.assign(document.body.dataset, { experiment, frame: this.label, traced: Boolean(network.value), version: frame?.version });
    this.showPanels();
    if (failed) throw failed.reason;
    this.prepare();
    const next = state.frames[state.frames.indexOf(frame) + 1];
    if (next?.photo && !isSameFrame) this.photoOf(experiment, next.label);
    if (next?.version && !next.error && !isSameFrame) this.networkOf(experiment, next.label, next.version);
  }

  /** The picture in which cords are followed takes a moment to prepare, so that starts before the first stroke. */
  async prepare() {
    if (this.tool !== "draw" || !this.network || this.preparing === this.shownAt) return;
    const preparing = (this.preparing = this.shownAt);
    const slow = setTimeout(() => this.showWork(this.state.doing), 300);
    await request("prepare", this.where).catch(() => {});
    clearTimeout(slow);
    if (this.preparing === preparing) this.preparing = null;
    this.showWork(this.state.doing);
  }

  async gatherPlaces(turn) {
    const { experiment, frame } = this;
    for (const each of this.state.frames.toSorted((a, b) => (b === frame) - (a === frame))) {
      const known = this.places.get(each.label);
      if (each.left_out || each.error) this.places.delete(each.label);
      // A frame that adn could not use comes first.
      const detail = each.error ?? (each.left_out ? each.misfit[0] : null);
      if (detail) this.places.set(each.label, { places: [{ text: "Frame not used", detail, volume: Number.MAX_VALUE, frame: each, key: each.label }] });
      if (!each.version || each.error || known?.version === each.version) continue;
      const { places, by_volume } = await fetched("places", { experiment, frame: each.label });
      if (turn !== this.turn) return;
      this.places.set(each.label, { version: each.version, places: places.map((place) => ({ ...place, by_volume, frame: each, key: [each.label, place.text, place.box ?? place.detail].join() })) });
      this.showPlaces();
    }
    this.showPlaces();
  }

  // Showing

  showPanels() {
    const { state, frame, network } = this;
    const remove = (part, name) => this.save({ action: "remove", part, name });
    byId("experiment").selectedIndex = this.experiments.indexOf(this.experiment);
    fill("frames", frameButtons(state.frames, this.label, (label) => this.go(this.experiment, label)));
    if (this.scrolledTo !== this.label) byId("frames").querySelector("[aria-pressed=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.scrolledTo = this.label;
    const isChecked = frame?.checked === "yes";
    Object.assign(byId("check"), { disabled: !frame?.version || Boolean(frame.error), ariaPressed: isChecked, textContent: isChecked ? "Checked ✓" : "Mark as checked" });
    Object.assign(byId("leave-out"), { disabled: !frame || (frame.left_out && !this.leaveOutEdit), ariaPressed: Boolean(frame?.left_out), textContent: frame?.left_out ? "Left out" : "Leave out" });
    for (const [step, keys] of [["undo", "Ctrl+Z"], ["redo", "Ctrl+Shift+Z"]]) {
      Object.assign(byId(step), { disabled: !state[step], title: `${state[step]?.text ?? "Nothing"} (${keys})` });
    }
    fill("setup", state.setup ? setupItems(state, remove) : []);
    fill("edits", state.edits ? editItems(state.edits, (edit) => this.goToEdit(edit), remove) : [], this.experiment);
    const goToPoint = (point) => this.goToEdit({ frame: state.frames.find(({ time_h }) => time_h === point.time_h)?.label, points: [[point.x, point.y]] });
    fill("calibration-body", state.calibration ? calibrationParts(state.calibration, goToPoint, remove) : [], this.experiment);
    fill("label-name", (state.labels ?? []).map((name) => html("option", { value: name }, name)));
    const checked = `${state.frames.filter((each) => each.checked === "yes" && !each.left_out).length} of ${state.frames.filter((each) => !each.left_out).length} frames checked`;
    const volume = network?.volume_mm3 && state.plane?.mmPerUnit ? `, ${volumeText(network.volume_mm3, 3)}` : "";
    byId("totals").textContent = `${network ? `${network.source.length.toLocaleString("en")} cords${volume} · ` : ""}${checked}`;
    this.showTool();
    this.showNotice();
    this.showWork(state.doing);
  }

  showTool() {
    const { state, tool, map } = this;
    for (const each of byId("tools").querySelectorAll("button")) each.ariaPressed = each.dataset.tool === tool;
    byId("hint").textContent = tool === "label" && !state.labels?.length ? "Name a label in config.yaml or the sheet first, with its times." : TOOLS[tool].hint;
    byId("holds-field").hidden = TOOLS[tool].group !== "Correct";
    byId("bait-field").hidden = tool !== "bait";
    byId("label-field").hidden = tool !== "label" || !state.labels?.length;
    byId("calibration").hidden = tool !== "calibrate";
    fill("legend", legendItems(Boolean(this.wanted)));
    const settings = (state.setup ?? []).flatMap(({ key, points }) => {
      const mark = { text: settingName(key), colour: SET_UP_COLOUR };
      return key === "imaging.crop" ? (points.length ? [{ ...mark, points, shape: "box" }] : []) : points.map((point) => ({ ...mark, points: [point] }));
    });
    const measured = tool === "calibrate" ? (state.calibration?.points ?? []).filter(({ time_h }) => time_h === this.frame?.time_h) : [];
    map.mark({ setup: [...settings, ...measured.map(({ x, y, diameter_mm }) => ({ points: [[x, y]], text: lengthText(diameter_mm) }))] });
    const bands = tool === "calibrate" && JSON.stringify(state.calibration?.bands);
    if (bands !== this.bandsShown) map.show({ wanted: this.wanted });
    this.bandsShown = bands;
  }

  /** While calibrating: whether a cord is of a thickness that has no point yet. */
  get wanted() {
    const [bands, intensity] = [this.state.calibration?.bands, this.network?.intensity];
    if (this.tool !== "calibrate" || !intensity || !bands?.length) return null;
    return (edge) => !(bands.find(({ limits }) => intensity[edge] <= limits[1]) ?? bands.at(-1)).points;
  }

  showNotice() {
    const { frame, state } = this;
    const text =
      this.trouble ?? state.error ?? frame?.error ??
      (frame?.left_out ? frame.misfit[0] ?? `This frame is left out${this.leaveOutEdit ? "" : " by your sheet or settings"}.`
        : frame?.checked === "earlier" ? "This frame was checked under other settings, and its trace may have changed."
        : state.frames[0]?.left_out && frame?.photo && TOOLS[this.tool].group === "Set up" ? "Positions count in the first frame that is used. Check them if you have left out an earlier one." : "");
    Object.assign(byId("notice"), { textContent: text, hidden: !text });
  }

  showWork(doing) {
    doing ||= this.preparing && "Preparing the picture for drawing";
    const used = this.state.frames.filter((each) => !each.left_out);
    const done = used.filter((each) => each.version).length;
    byId("working").hidden = !doing;
    byId("doing").textContent = done && doing === this.state.doing ? `${doing} (${done} of ${used.length} ready)` : doing;
    if (done && doing === this.state.doing) byId("progress").value = done / used.length;
    else byId("progress").removeAttribute("value");
  }

  get rankedPlaces() {
    return [...this.places.values()].flatMap(({ places }) => places).sort((a, b) => b.volume - a.volume).slice(0, MOST_PLACES);
  }

  showPlaces() {
    const { plane, frames } = this.state;
    const size = ({ volume, by_volume }) => (by_volume && plane?.mmPerUnit ? volumeText(volume, 2) : "");
    const items = placeItems(this.rankedPlaces, this.visited, (place) => this.goToPlace(place), size);
    const waiting = frames.filter((each) => !each.left_out && !each.error && !this.places.has(each.label)).length;
    const last = waiting ? noItem(`Frames not looked through yet: ${waiting}.`) : items.length || !frames.length ? [] : noItem("Nothing stands out. Look through the frames all the same.");
    fill("places", [...items, ...last], [this.experiment, ...[...this.places.values()].map(({ version }) => version)].join());
  }

  goToPlace(place) {
    this.goToEdit({ frame: place.frame.label, points: place.box ? [place.box.slice(0, 2), place.box.slice(2)] : [] }, "box");
    this.visited = [...this.visited.filter((key) => key !== place.key), place.key];
    this.showPlaces();
  }

  goToEdit({ frame, points, action }, shape = action === "erase_region" ? "region" : "line") {
    if (!this.state.frames.some(({ label }) => label === frame)) return;
    this.go(this.experiment, frame);
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    points.length ? this.map.goTo([Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)]) : this.map.fit();
    this.map.mark({ focus: points.length ? [{ points, shape }] : [] });
  }

  // Changing

  get leaveOutEdit() {
    return this.state.edits?.find(({ action, frame }) => action === "leave_out" && frame === this.label);
  }

  /** Changes go one at a time and in order. One that fails for want of a disk or a server waits to be tried again. */
  save(change) {
    this.send("change", { frame: this.label, ...change });
  }

  send(step, body) {
    this.unsaved.push({ step, body, where: this.where });
    this.sendAll();
  }

  async sendAll() {
    if (this.isSending) return;
    this.isSending = true;
    this.fail(null);
    let refusal = null;
    while (this.unsaved.length) {
      const { step, body, where } = this.unsaved[0];
      this.showSaved("saving", "Saving…");
      try {
        // Undo names the change that this page knows as the last, so that it never takes back another tab's unseen.
        const sent = step === "change" ? body : (this.isBehind ? await fetched("state", where) : this.state)[step]?.number;
        if (sent) await request(step, where, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(sent) });
        this.isBehind = true;
      } catch (error) {
        refusal = error;
        if (!(error instanceof Refusal)) break;
      }
      this.unsaved.shift();
    }
    this.isSending = false;
    refusal ? this.fail(refusal) : this.showSaved("saved", "Saved");
    this.map.mark({ sketch: [], focus: [] });
    const { state } = this;
    await this.refresh();
    if (this.state !== state && !this.isSending) this.isBehind = false;
  }

  showSaved(state, textContent) {
    Object.assign(byId("saved"), { textContent }).dataset.state = state;
  }

  fail(error) {
    byId("failure").hidden = !error;
    if (!error) return byId("saved").dataset.state === "failed" && this.showSaved("", "");
    this.showSaved("failed", "Not saved");
    const discard = () => {
      this.unsaved = [];
      this.fail(null);
    };
    const choices = this.unsaved.length ? [button({}, () => this.sendAll(), "Try again"), button({}, discard, `Discard ${this.unsaved.length}`)] : [];
    byId("failure").replaceChildren(`Not saved. ${error.message}`, ...choices);
  }

  toggleChecked() {
    if (byId("check").disabled) return;
    this.save(this.frame.checked === "yes" ? { action: "remove", part: "checked", name: this.label } : { action: "check" });
  }

  // Tools

  choose(tool) {
    this.tool = tool;
    const { clicks, drag } = TOOLS[tool];
    this.handlers = { click: clicks && ((...at) => this.click(...at)), drag: drag && ((...path) => this.drag(...path)), point: (at) => this.point(at) };
    this.dropSketch();
    this.showTool();
    this.showNotice();
    this.prepare();
  }

  dropSketch() {
    this.clicks = [];
    byId("length").hidden = true;
    this.map.mark({ sketch: [] });
  }

  /** A click means a place only once the frame that was asked for is in view, and lined up. */
  isReady() {
    const { group, needsNetwork = group === "Correct" } = TOOLS[this.tool];
    const isShown = this.shownAt === JSON.stringify(this.where);
    if (isShown && (needsNetwork ? this.network : this.map.shown.pose)) return true;
    const cause = this.frame?.left_out ? "This frame is left out." : needsNetwork ? "This frame has no network yet." : "This frame is not lined up yet. Use the first, or wait.";
    this.fail(new Refusal(cause));
    return false;
  }

  click(x, y, reach) {
    if (!this.isReady()) return;
    const { clicks, asks } = TOOLS[this.tool];
    if (this.clicks.length === clicks) this.dropSketch();
    if (!this.unsaved.length) this.fail(null);
    this.clicks.push(this.map.inPlane(x, y));
    this.reach = reach / this.map.scale;
    this.map.mark({ sketch: [{ points: [...this.clicks] }] });
    if (this.clicks.length < clicks) return;
    if (!asks) return this.use(this.clicks);
    if (this.tool === "calibrate") {
      const found = this.network.nearest(...this.clicks[0], this.reach);
      if (!found) return this.dropSketch();
      this.map.mark({ sketch: [{ points: this.network.cords.corners(found.edge) }] });
    }
    byId("length-of").textContent = asks;
    byId("length").hidden = false;
    Object.assign(byId("length-value"), { value: "" }).focus();
  }

  point(at) {
    if (this.clicks.length === 1 && TOOLS[this.tool].clicks === 2) this.map.mark({ sketch: [{ points: [this.clicks[0], at] }] });
  }

  drag(path, isDone) {
    const shape = TOOLS[this.tool].drag;
    const points = (shape === "box" ? [path[0], path.at(-1)] : path).map((at) => this.map.inPlane(...at));
    this.map.forget();
    this.map.mark({ sketch: [{ points, shape, text: shape === "box" ? "Crop" : "" }] });
    this.reach = 8 / this.map.scale;
    if (isDone) this.isReady() ? this.use(points) : this.dropSketch();
  }

  use(points, more = {}) {
    const name = { bait: byId("bait-name").value, label: byId("label-name").value }[this.tool] ?? "";
    this.save({ action: this.tool, points, reach: this.reach, holds: byId("holds").value, name, ...more });
    this.clicks = [];
    if (this.tool === "bait") byId("bait-name").value = name.replace(/\d+$/, (count) => Number(count) + 1);
  }

  submitLength(event) {
    event.preventDefault();
    const value = Number(byId("length-value").value.trim().replace(",", "."));
    if (!(value > 0 && Number.isFinite(value))) return this.fail(new Refusal("Type a number above zero."));
    this.use(this.clicks, { mm: value * Number(byId("length-unit").value) });
    byId("length").hidden = true;
    this.map.canvas.focus();
  }

  // Controls

  step(list, current, by) {
    return list[clamp(list.indexOf(current) + by, 0, list.length - 1)];
  }

  connect() {
    const { map } = this;
    const toFrame = (by) => this.frame && this.go(this.experiment, this.step(this.state.frames, this.frame, by).label);
    const toExperiment = (by) => this.go(this.step(this.experiments, this.experiment, by), this.label);
    // The largest that was not looked at yet, or else the one that was looked at longest ago.
    const toNextPlace = () => {
      const [next] = this.rankedPlaces.toSorted((a, b) => this.visited.indexOf(a.key) - this.visited.indexOf(b.key));
      if (next) this.goToPlace(next);
    };
    const hide = () => {
      byId("hide").ariaPressed = !map.shown.isHidden;
      map.show({ isHidden: !map.shown.isHidden });
      map.forget();
    };
    const groups = [...new Set(Object.values(TOOLS).map(({ group }) => group))];
    const toolButton = ([tool, { name, key }]) => button({ "data-tool": tool }, () => this.choose(tool), name, html("kbd", {}, key.toUpperCase()));
    fill("tools", groups.flatMap((group) => [html("h2", {}, group), ...Object.entries(TOOLS).filter(([, tool]) => tool.group === group).map(toolButton)]));
    this.choose("look");

    const clicks = {
      check: () => this.toggleChecked(),
      "leave-out": () => this.save(this.leaveOutEdit ? { action: "remove", part: "edit", name: String(this.leaveOutEdit.number) } : { action: "leave_out" }),
      undo: () => this.send("undo"),
      redo: () => this.send("redo"),
      "zoom-in": () => map.zoom(2),
      "zoom-out": () => map.zoom(0.5),
      "zoom-reset": () => map.fit(),
      hide,
    };
    for (const [id, action] of Object.entries(clicks)) byId(id).onclick = action;
    byId("experiment").onchange = ({ target }) => this.go(this.experiments[target.selectedIndex], this.label);
    byId("length").onsubmit = (event) => this.submitLength(event);
    addEventListener("change", ({ target }) => target.matches("#experiment, #holds") && map.canvas.focus());
    addEventListener("beforeunload", (event) => this.unsaved.length && event.preventDefault());
    addEventListener("focus", () => this.experiments && this.refresh());

    const keys = {
      arrowleft: () => toFrame(-1),
      arrowright: () => toFrame(1),
      arrowup: () => toExperiment(-1),
      arrowdown: () => toExperiment(1),
      h: hide,
      c: clicks.check,
      n: toNextPlace,
      "+": () => map.zoom(1.5),
      "-": () => map.zoom(1 / 1.5),
      0: () => map.fit(),
      ...Object.fromEntries(Object.entries(TOOLS).map(([tool, { key }]) => [key, () => this.choose(tool)])),
    };
    const onKey = (event) => {
      const [key, isCommand] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
      if (key === "escape") return this.clicks.length ? (this.dropSketch(), map.canvas.focus()) : this.choose("look");
      if (event.target.matches("input, select") || event.altKey || (event.shiftKey && key.startsWith("arrow"))) return;
      if (key === " ") this.isPanning = true;
      const action = isCommand ? { z: event.shiftKey ? clicks.redo : clicks.undo, y: clicks.redo }[key] : keys[key];
      if (!action) return;
      event.preventDefault();
      event.stopPropagation(); // the map would take the arrows for moving
      action();
    };
    addEventListener("keydown", onKey, { capture: true });
    for (const type of ["keyup", "blur"]) addEventListener(type, () => (this.isPanning = false));
  }
}

const page = new ReviewPage();
page.start().catch((error) => Object.assign(byId("notice"), { textContent: error.message, hidden: false }));
