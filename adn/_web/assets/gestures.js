// Mouse, touch and keyboard on the map. Positions are in pixels from the centre of the canvas.

const CLICK_PX = 4;

/**
 * Unless `wheelZooms`, plain scrolling moves the page, and only a pinch or Ctrl with the wheel zooms.
 * `tool()` may give an object that takes `click(x, y, reach, event)`, and one-finger drags if it has `drag(path, isDone)`.
 */
function listenForGestures(canvas, map, { wheelZooms = false, tool = () => null } = {}) {
  const pressed = new Map();
  let press = null; // the path of a lone pointer, and whether it has moved too far for a click
  const position = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
  };
  const reach = (event) => (event.pointerType === "touch" ? 24 : 12);
  const spread = () => {
    const [one, other = one] = [...pressed.values()];
    return { x: (one[0] + other[0]) / 2, y: (one[1] + other[1]) / 2, gap: Math.hypot(one[0] - other[0], one[1] - other[1]) };
  };

  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, position(event));
    press = pressed.size === 1 && event.button === 0 ? { path: [position(event)], moved: false } : null;
  };
  canvas.onpointermove = (event) => {
    const [x, y] = position(event);
    if (!pressed.has(event.pointerId)) return map.read(x, y, reach(event));
    const before = spread();
    pressed.set(event.pointerId, [x, y]);
    if (press) {
      press.path.push([x, y]);
      press.moved ||= Math.hypot(x - press.path[0][0], y - press.path[0][1]) > CLICK_PX;
      if (tool()?.drag) return press.moved && tool().drag(press.path, false);
    }
    const after = spread();
    map.pan(after.x - before.x, after.y - before.y);
    if (before.gap && after.gap) map.zoom(after.gap / before.gap, after.x, after.y);
  };
  canvas.onpointerup = (event) => {
    pressed.delete(event.pointerId);
    if (press?.moved) tool()?.drag?.(press.path, true);
    else if (press) tool()?.click?.(...position(event), reach(event), event);
    press = null;
    map.read(...position(event), reach(event));
  };
  canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.onpointerleave = canvas.onblur = (event) => event.pointerType === "touch" || map.forget();
  canvas.ondblclick = (event) => tool()?.click || map.zoom(2, ...position(event));

  canvas.addEventListener(
    "wheel",
    (event) => {
      if (!wheelZooms && !event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      map.zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 0.05 : 0.003), -1, 1)), ...position(event));
    },
    { passive: false },
  );

  canvas.onkeydown = (event) => {
    const step = event.shiftKey ? 4 : 30;
    const action = {
      ArrowLeft: () => map.pan(step, 0),
      ArrowRight: () => map.pan(-step, 0),
      ArrowUp: () => map.pan(0, step),
      ArrowDown: () => map.pan(0, -step),
      "+": () => map.zoom(1.5),
      "=": () => map.zoom(1.5),
      "-": () => map.zoom(1 / 1.5),
      0: () => map.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    map.read(0, 0, 60);
  };
}
