// Step 2: the form that the server describes. It is rebuilt only when its fields change.

import { button, byKey, el, fill, heading, next } from "./dom.js";
import { fieldNode, fieldsOf, showField } from "./field.js";
import { change, state } from "./store.js";

/** Keys that have no field. They stay in the clinic, whatever else is edited. */
const keptNode = (kept) =>
  el(
    "div",
    { class: "kept" },
    el(
      "dl",
      {},
      kept.map(({ label, lines }) => [
        el("dt", {}, label),
        el(
          "dd",
          {},
          lines.map((line) => el("div", {}, line)),
        ),
      ]),
    ),
    el("small", { class: "muted" }, "Kept from the case file, and changed only there."),
  );

export function clinicStep() {
  const [form, summary] = [el("div"), el("div", { class: "summary", role: "status" })];
  const unfolded = new Set();
  let drawn;

  function groupNode({ title, rows, more, remove, kept }, section) {
    const name = title || section;
    const service = {};
    const nodes = (row) => row.map((field) => fieldNode(field, service));
    const lines = (list) => list.map((row) => el("div", { class: "fields" }, nodes(row)));
    const ontoggle = ({ target }) => (target.open ? unfolded.add(name) : unfolded.delete(name));
    return el(
      "div",
      { class: title ? "group" : null, role: "group", "aria-label": name },
      title &&
        el(
          "div",
          { class: "bar" },
          el("h3", {}, title.replaceAll("_", " ")),
          remove &&
            button("Remove", () => change("edit/clinic", remove), {
              class: "quiet",
              "aria-label": `Remove ${title}`,
              "data-key": `remove ${title}`,
            }),
        ),
      lines(rows),
      kept.length && keptNode(kept),
      more.length &&
        el(
          "details",
          { open: unfolded.has(name), ontoggle },
          el("summary", {}, "More"),
          lines(more),
        ),
    );
  }

  const sectionNode = ({ title, about, groups, additions }) =>
    el(
      "section",
      { class: "card sided" },
      el("div", {}, el("h2", {}, title), el("p", { class: "muted" }, about)),
      el(
        "div",
        {},
        groups.map((group) => groupNode(group, title)),
        el(
          "div",
          { class: "buttons" },
          Object.entries(additions).map(([action, label]) =>
            button(label, () => change("edit/clinic", { action })),
          ),
        ),
      ),
    );

  function rebuild(layout) {
    // A renamed service has new keys, so the focus goes back by its position.
    const controls = () => [...form.querySelectorAll("input, select, button")];
    const [before, old] = [controls(), document.activeElement];
    const place = before.indexOf(old);
    fill(form, state.work.form.map(sectionNode));
    if (!form.contains(document.activeElement)) controls()[place]?.focus({ preventScroll: true });
    const now = document.activeElement;
    const isSame = now.dataset.key === old.dataset.key || controls().length === before.length;
    if (place >= 0 && isSame && [old, now].every((control) => control.matches("input"))) {
      now.value = old.value; // the user may be typing in it
      now.setSelectionRange(old.selectionStart, old.selectionEnd);
    }
    drawn = layout;
  }

  function draw() {
    const { problems, obstacles } = state.work;
    const fields = fieldsOf(state.work.form);
    const kept = state.work.form.map(({ groups }) => groups.map((group) => group.kept));
    const layout = JSON.stringify([fields.map(({ id }) => id), kept]);
    if (layout !== drawn) rebuild(layout);
    const marked = problems.length ? problems : obstacles;
    for (const field of fields) {
      const texts = marked.filter((one) => one.field === field.id).map(({ text }) => text);
      showField(byKey(form, field.id), field, texts.join(" "));
    }
    const first = marked.find(({ field }) => field);
    fill(
      summary,
      marked.length &&
        el(
          "p",
          { class: "note" },
          problems.length
            ? "Correct the marked fields. Until then, the figures are for the clinic as it last was valid. "
            : "This clinic can be simulated, but not optimised. ",
          marked.filter(({ field }) => !field).map(({ text }) => `${text} `),
          first && button("Show me", () => byKey(form, first.field).focus(), { class: "quiet" }),
        ),
    );
  }

  const node = el(
    "div",
    {},
    heading("Your clinic", "Changes are saved as you type."),
    form,
    next("template", "Next: try a template"),
    summary,
  );
  return { node, draw };
}
