// The page's address holds what is chosen, as #experiment=…&quantity=…, so that a reload, Back or a sent link restores it.

const address = {
  /** A bare #methods names a section. */
  read() {
    const text = location.hash.slice(1);
    return text.includes("=") ? Object.fromEntries(new URLSearchParams(text)) : text ? { section: text } : {};
  },

  of: (choices) => `#${new URLSearchParams(Object.entries(choices).filter(([, value]) => value !== undefined))}`,

  /** Add a step to the history, unless nothing has changed. */
  write(choices) {
    const hash = this.of(choices);
    if (hash !== location.hash) history.pushState({ isOwn: true }, "", hash);
  },
};

/** Fills menus and picks from them by name, and lists what it was asked for and does not have. */
class Picker {
  lacking = [];

  /** Give the place of `wanted` among `names`, or else `fallback`. */
  place(what, names, wanted, fallback = 0) {
    const found = names.indexOf(wanted);
    if (found < 0 && wanted !== undefined) this.lacking.push(`${what} “${wanted}”`);
    return found < 0 ? fallback : found;
  }

  /** The same, with a menu that shows `names` by their `titles`. */
  menu(select, what, names, wanted, fallback = 0, titles = names) {
    const isSame = select.length === names.length && names.every((name, index) => select[index].value === name && select[index].textContent === titles[index]);
    if (!isSame) select.replaceChildren(...names.map((name, index) => html("option", { value: name }, titles[index])));
    return (select.selectedIndex = this.place(what, names, wanted, fallback));
  }
}
