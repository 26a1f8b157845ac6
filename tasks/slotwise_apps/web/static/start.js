// Step 1: an export, a case file, an example or earlier work.

import { checkSize, get } from "./api.js";
import { button, card, el, fileButton, fill, folded, heading, select } from "./dom.js";
import { fitSummary } from "./fit.js";
import { announce, showError } from "./messages.js";
import { answerForm } from "./questions.js";
import { inTurn, send, state } from "./store.js";

// The server keeps no export, so the browser holds it to send again with each round of answers.
let held = { file: null, answers: new Map(), work: null };

export function startStep() {
  const choices = get("start");
  const [outcome, fitted, others] = [el("div"), el("div"), el("div")];
  let drawn;

  function start(what, doing, task, then) {
    announce(doing);
    fill(
      outcome,
      el("p", { class: "card working" }, el("progress", { "aria-label": doing }), doing),
    );
    inTurn(
      async () => {
        await task();
        fill(outcome);
        then();
      },
      (error) => refused(what, error),
    );
  }

  function refused(what, error) {
    const questions = what === held.file ? (error.questions ?? []) : [];
    if (questions.length) {
      const form = answerForm(questions, held.answers, "Continue", readExport);
      fill(outcome, card(`Questions about ${what.name}`, form));
      outcome.querySelector("select, input").focus();
    } else {
      const words = [el("h2", {}, "That could not be opened"), el("p", {}, error.message)];
      fill(outcome, el("section", { class: "card refused", role: "alert" }, words));
    }
    outcome.scrollIntoView({ block: "nearest" });
  }

  const toTemplate = () => (location.hash = "template");
  const open = (path, name) =>
    start(name, "Opening the clinic…", () => send(`start/${path}`, null, { name }), toTemplate);

  async function upload(path, file, limit, query = {}) {
    checkSize(file, (await choices).limits[limit]);
    await send(path, file, { name: file.name, ...query });
  }

  function readExport() {
    const { file, answers } = held;
    const answer = [...answers].map((pair) => pair.join(""));
    answer.push(`--task=${kind.value}`);
    const task = () => upload("start/export", file, "table", { answer });
    start(file, `Reading ${file.name}, and replaying its days…`, task, () => {
      held.work = state.work.id;
      drawFit();
      announce(`${file.name} was read.`);
      fitted.querySelector("h2").focus();
      fitted.scrollIntoView();
    });
  }

  function take(file) {
    if (/\.ya?ml$/i.test(file.name)) {
      start(file, `Reading ${file.name}…`, () => upload("start/case", file, "case"), toTemplate);
    } else {
      held = { file, answers: new Map(), work: null };
      readExport();
    }
  }

  function drawFit() {
    const { work } = state;
    const again =
      work?.fit &&
      held.work === work.id &&
      answerForm(work.fit.adjustments, held.answers, "Read the file again", readExport);
    fill(fitted, work?.fit && fitSummary(work, again));
  }

  async function draw() {
    if (drawn === (state.work?.id ?? "")) return;
    drawn = state.work?.id ?? "";
    drawFit();
    const { examples, earlier } = await get("start");
    fill(others, exampleCard(examples, open), earlier.length && earlierCard(earlier, open));
  }

  const kind = select([
    ["traditional", "Booked ahead, with any walk-ins"],
    ["open_access", "Open access: slots kept for the same day"],
  ]);
  const node = el(
    "div",
    { class: "narrow" },
    heading(
      "Start with your clinic",
      "Try appointment templates, and see what each does to the waiting.",
    ),
    dropZone(take, kind),
    outcome,
    fitted,
    others,
  );
  return { node, draw: () => draw().catch(showError) };
}

function dropZone(take, kind) {
  const zone = el(
    "section",
    { class: "card drop" },
    el("h2", {}, "Drop an export of past visits here"),
    el("p", {}, "A CSV or Excel file with a row for each visit, or a Slotwise case file (.yaml)."),
    fileButton("Choose a file", take, { class: "primary" }),
    el("label", { class: "inline" }, "The export’s clinic is", kind),
    el("p", { class: "muted" }, "The file stays on this computer, and its rows are not kept."),
  );
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", ({ dataTransfer }) => {
    zone.classList.remove("over");
    if (dataTransfer.files.length) take(dataTransfer.files[0]);
  });
  return zone;
}

const tile = (title, about, action) =>
  el(
    "button",
    { type: "button", class: "tile", onclick: action },
    el("b", {}, title),
    el("span", {}, about),
  );

function exampleCard(examples, open) {
  const tiles = (featured) =>
    el(
      "div",
      { class: "tiles" },
      examples
        .filter(({ title }) => Boolean(title) === featured)
        .map(({ name, title, about }) => tile(title ?? name, about, () => open("example", name))),
    );
  return card("Or try an example", tiles(true), folded("More examples", tiles(false)));
}

function earlierCard(earlier, open) {
  return card(
    "Earlier work",
    el(
      "ul",
      { class: "earlier" },
      earlier.map(({ id, name, when }) =>
        el(
          "li",
          {},
          el("span", {}, el("b", {}, name), `, put aside ${when}`),
          button("Reopen", () => open("earlier", id), {
            "aria-label": `Reopen ${name} of ${when}`,
          }),
        ),
      ),
    ),
  );
}
