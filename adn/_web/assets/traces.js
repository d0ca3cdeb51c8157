// Steps through the frames of each experiment's traces.

for (const part of document.querySelectorAll(".traces")) {
  const slider = part.querySelector("input[type=range]");
  const [frames, rows] = [".trace", "tbody tr"].map((selector) => [...part.querySelectorAll(selector)]);
  slider.oninput = () => {
    const shown = Number(slider.value);
    frames.forEach((frame, index) => (frame.hidden = index !== shown));
    rows.forEach((row, index) => row.setAttribute("aria-current", index === shown));
    part.querySelectorAll("output").forEach((output) => (output.textContent = frames[shown].dataset.time));
    slider.setAttribute("aria-valuetext", frames[shown].dataset.time);
  };
  slider.oninput();
}
