// Small tools for the other scripts. Text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Text with V_F set as a symbol. `lowered` makes the subscript. */
const withSymbols = (text, lowered = (letter) => html("sub", {}, letter)) =>
  text.split(/(?<=\bV)_F\b/).flatMap((part, index) => (index ? [lowered("F"), part] : [part]));

/** So many significant digits, but whole numbers in full; a dash for a value that does not exist. */
function number(value, digits = 3) {
  if (value === null || !Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  const rounded = size >= 10 ** (digits - 1) && size < 1e7 ? Math.round(value) : Number(value.toPrecision(digits));
  const text = size && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : String(rounded);
  return text.replace("e+", "e").replaceAll("-", "−");
}

/** A length or a speed that is given in mm, in the unit that adn/_core/units.py would choose. */
const lengthText = (mm, per = "") => (mm && mm < 0.1 ? `${number(1000 * mm)} µm${per}` : `${number(mm)} mm${per}`);

/** The largest of 1, 2 and 5 times a power of ten that is at most `most`. */
function roundLength(most) {
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * ([5, 2].find((step) => step * decade <= most) ?? 1);
}

/** Round values between two limits, at most about `count` of them. */
function ticks([low, high], count) {
  const step = roundLength((2 * (high - low)) / count);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

const tooltip = {
  /** `rows` are pairs of a label and a value; x and y are in the window. */
  show(x, y, heading, rows) {
    const box = byId("tooltip");
    const lines = rows.map(([label, value]) => html("div", {}, html("span", {}, ...[label].flat()), html("b", {}, value)));
    box.replaceChildren(html("strong", {}, heading), ...lines);
    box.hidden = false;
    const { offsetWidth: width, offsetHeight: height } = box;
    const room = document.documentElement.clientWidth;
    box.style.left = `${clamp(x + 16 + width > room ? x - 16 - width : x + 16, 4, room - width - 4)}px`;
    box.style.top = `${y - 14 - height < 4 ? y + 20 : y - 14 - height}px`;
  },
  hide() {
    byId("tooltip").hidden = true;
  },
};
