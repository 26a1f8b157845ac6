// Builds elements. Strings only ever become text nodes or attribute values, never markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else if (name.startsWith("aria-") && value != null) node.setAttribute(name, value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter(Boolean);

export const el = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace a node's content. The focus returns to the element with the same `data-key`. */
export function fill(node, ...children) {
  const key = node.contains(document.activeElement) && document.activeElement.dataset.key;
  node.replaceChildren(...present(children));
  if (key) byKey(node, key)?.focus({ preventScroll: true });
}

export const byKey = (node, key) => node.querySelector(`[data-key="${CSS.escape(key)}"]`);

/** A button that is `off` keeps the focus, which a disabled one would drop. */
export function button(label, action, { off = false, ...attributes } = {}) {
  const own = { type: "button", "data-key": label, "aria-disabled": off || null };
  return el("button", { ...own, onclick: () => off || action(), ...attributes }, label);
}

export function select(choices, value, attributes = {}) {
  const option = ([key, label]) => el("option", { value: key, selected: key === value }, label);
  return el("select", attributes, choices.map(option));
}

/** A button that opens the file chooser. */
export function fileButton(label, onFile, attributes = {}) {
  const input = el("input", { type: "file", hidden: true, "aria-label": label });
  input.addEventListener("change", () => {
    const [file] = input.files;
    input.value = "";
    if (file) onFile(file);
  });
  return [button(label, () => input.click(), attributes), input];
}

/** The first `words` columns hold text, and the others numbers. */
export function table(label, header, rows, words = 1) {
  const kind = (place) => (place < words ? null : "number");
  const cell = (text, place) =>
    el(place ? "td" : "th", { class: kind(place), scope: place ? null : "row" }, text);
  const heads = header.map((text, place) => el("th", { class: kind(place), scope: "col" }, text));
  return el(
    "div",
    { class: "scrolls" },
    el(
      "table",
      { class: "plain", "aria-label": label },
      el("thead", {}, el("tr", {}, heads)),
      el(
        "tbody",
        {},
        rows.map((row) => el("tr", {}, row.map(cell))),
      ),
    ),
  );
}

export const heading = (title, about) =>
  el("div", { class: "heading" }, el("h1", {}, title), el("p", {}, about));

export const card = (title, ...children) =>
  el("section", { class: "card" }, title && el("h2", {}, title), children);

export const note = (...children) => el("p", { class: "note" }, children);

export const folded = (title, ...children) =>
  el("details", {}, el("summary", {}, title), children);

export const next = (step, label) =>
  el("p", { class: "next" }, el("a", { class: "button primary", href: `#${step}` }, label));
