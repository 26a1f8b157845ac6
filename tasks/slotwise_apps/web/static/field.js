// One field of the clinic's form. The server reads its text and says what is wrong with it.

import { el, select } from "./dom.js";
import { change } from "./store.js";

let count = 0;

export function fieldNode({ id, path, label, kind, value, unit, hint, placeholder, choices }) {
  const name = `field-${(count += 1)}`;
  const shared = { id: name, "data-key": id, "aria-describedby": `${name}-hint ${name}-error` };
  const control =
    kind === "choice"
      ? select(choices, value, shared)
      : el("input", { ...shared, value, placeholder, autocomplete: "off", spellcheck: "false" });
  // A service's name is part of its other fields' keys, so it is sent only once it is whole.
  const isName = path[0] === "services" && path[2] === "name";
  control.addEventListener(isName ? "change" : "input", () => {
    const refused = (error) => showProblem(control, error.message);
    change("edit/clinic", { action: "set", field: id, text: control.value }, refused);
  });
  return el(
    "div",
    { class: kind === "list" && value.length > 24 ? "field long" : "field" },
    el("label", { for: name }, label, unit && el("span", { class: "muted" }, ` (${unit})`)),
    control,
    el("small", { id: `${name}-hint`, class: "muted" }, hint),
    el("small", { id: `${name}-error`, class: "error" }),
  );
}

export function showField(control, { value }, problem) {
  if (control !== document.activeElement) control.value = value;
  showProblem(control, problem);
}

function showProblem(control, problem) {
  control.ariaInvalid = problem ? "true" : null;
  document.getElementById(`${control.id}-error`).textContent = problem;
  if (problem) control.closest("details")?.setAttribute("open", "");
}
