// One field of the clinic's form. The server reads its text and says what is wrong with it.

import { el, select } from "./dom.js";
import { showError } from "./messages.js";
import { inTurn, send, state } from "./store.js";

let count = 0;

export const fieldsOf = (form) =>
  form.flatMap(({ groups }) => groups.flatMap(({ rows, more }) => [...rows, ...more].flat()));

/** The id that a service's field has now, since an edit may have waited behind a new name. */
function idUnder(service, [first, , ...rest]) {
  const wanted = JSON.stringify([first, service, ...rest]);
  return fieldsOf(state.work.form).find(({ path }) => JSON.stringify(path) === wanted)?.id;
}

/** The fields of one service share `service`, in which its latest `name` is noted. */
export function fieldNode(field, service) {
  const { id, path, label, kind, value, unit, hint, placeholder, choices } = field;
  const name = `field-${(count += 1)}`;
  const shared = { id: name, "data-key": id, "aria-describedby": `${name}-hint ${name}-error` };
  const control =
    kind === "choice"
      ? select(choices, value, shared)
      : el("input", { ...shared, value, placeholder, autocomplete: "off", spellcheck: "false" });
  // A service's name is part of its other fields' keys, so it is sent only once it is whole.
  const isName = path[0] === "services" && path[2] === "name";
  control.addEventListener(isName ? "change" : "input", () => {
    const text = control.value;
    inTurn(
      async () => {
        const now = (service.name && idUnder(service.name, path)) ?? id;
        await send("edit/clinic", { action: "set", field: now, text });
        if (isName) service.name = text.trim();
      },
      (error) => (control.isConnected ? showProblem(control, error.message) : showError(error)),
    );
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
