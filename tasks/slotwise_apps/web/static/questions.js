// Fields for what only the user can say about an export.

import { el, select } from "./dom.js";

const UNANSWERED = "\n";

/** On submitting, writes into `answers`, a map from each question's prefix to its answer. */
export function answerForm(questions, answers, label, submitted) {
  const controls = new Map(questions.map((question) => [question, control(question, answers)]));
  const groups = Map.groupBy(questions, (question) => question.text ?? "");
  function submit(event) {
    event.preventDefault();
    for (const [{ prefix, choices }, { value }] of controls) {
      if (value === (choices.length ? UNANSWERED : "")) answers.delete(prefix);
      else answers.set(prefix, value);
    }
    submitted();
  }
  return el(
    "form",
    { onsubmit: submit },
    [...groups].map(([text, related]) =>
      el(
        "fieldset",
        { class: "question" },
        text && el("legend", {}, text),
        el(
          "div",
          { class: "fields wide" },
          related.map((question) =>
            el("label", { class: "field" }, el("span", {}, question.label), controls.get(question)),
          ),
        ),
      ),
    ),
    el("button", { class: "primary" }, label),
  );
}

function control({ prefix, choices, found }, answers) {
  if (!choices.length)
    return el("input", { value: answers.get(prefix), placeholder: "Estimate it" });
  const unset = found === undefined ? "Choose…" : found ? `As found: ${found}` : "None found";
  return select([[UNANSWERED, unset], ...choices], answers.get(prefix) ?? UNANSWERED);
}
