// Step 3: the timetable, and the figures that follow each edit.

import { checkSize, get, latestOnly } from "./api.js";
import { button, el, fileButton, fill, folded, heading, next, note, select } from "./dom.js";
import { editor } from "./editor.js";
import { figureTiles, inWords, targetList } from "./figures.js";
import { counted, number } from "./format.js";
import { announce, showError } from "./messages.js";
import { betweenClicks } from "./press.js";
import { change, inTurn, read, send, sessionIn, state } from "./store.js";
import { colourOf, sessionTabs, showWaits } from "./timetable.js";

const HOW = "Drag an appointment to move it, or click a free space to add one.";
const REPLACING = "Compare with your template from now on? This cannot be undone.";
const act = (action) => change("edit/template", { action });

export function templateStep() {
  const [notes, tools, basis] = [el("div"), el("div"), el("div", { class: "card basis" })];
  const how = el("p", { id: "how-to-edit", class: "muted", "aria-live": "polite" }, HOW);
  const scores = el(
    "div",
    {},
    el("p", { class: "muted" }, "Simulating… The very first time takes up to a minute."),
  );
  const panel = el("section", { class: "card panel", "aria-label": "Figures" }, scores);
  const spoken = el("p", { class: "unseen", role: "status" });
  let chosen;
  let wholeWeek = false;
  let answer;

  const grid = editor(
    () => chosen,
    (label) => {
      how.textContent = label ? `Choose a new place for ${label}, or press Escape.` : HOW;
    },
  );

  function showFigures(latest = answer) {
    answer = latest;
    const { timetable } = state.work;
    const session = answer.sessions[sessionIn(timetable)];
    const figures = wholeWeek ? answer.week : session.figures;
    const scope = (label, week) =>
      button(
        label,
        () => {
          wholeWeek = week;
          showFigures();
        },
        { "aria-pressed": wholeWeek === week },
      );
    fill(
      scores,
      answer.sessions.length > 1 &&
        el("div", { class: "tabs" }, scope("This session", false), scope("All sessions", true)),
      figureTiles(figures),
      !wholeWeek && targetList(session.targets),
      el(
        "small",
        { class: "muted" },
        `From ${number(state.work.settings.replications, 0)} simulated days.`,
      ),
    );
    showWaits(grid.node, session.slots, "wait", !state.work.is_current);
    spoken.textContent = inWords(figures);
    node.classList.remove("stale");
    panel.ariaBusy = "false";
  }
  const simulate = latestOnly(() => read("figures"), showFigures, showError);

  function palette({ services }) {
    if (!services.some(({ name }) => name === chosen)) chosen = services[0]?.name;
    return (
      services.length &&
      el(
        "fieldset",
        { class: "palette" },
        el("legend", {}, "Add"),
        services.map(({ name, label, booked, demand }) =>
          el(
            "label",
            { class: `chip ${colourOf(services, name)}` },
            el("input", {
              type: "radio",
              name: "service",
              checked: name === chosen,
              "data-key": `add ${name}`,
              onchange: () => {
                chosen = name;
                grid.showBarred();
              },
            }),
            label,
            el("small", {}, demand ? `${booked} of ${demand}` : `${booked} booked`),
          ),
        ),
      )
    );
  }

  const drawTools = betweenClicks(tools, () => {
    const { work } = state;
    fill(
      tools,
      sessionTabs(work.timetable),
      el(
        "div",
        { class: "bar" },
        palette(work.timetable),
        el(
          "div",
          { class: "buttons" },
          button("Undo", () => act("undo"), { off: !work.can_undo }),
          button("Redo", () => act("redo"), { off: !work.can_redo }),
        ),
      ),
    );
  });
  const drawBasis = betweenClicks(basis, () => fill(basis, basisOf(state.work)));

  function draw() {
    const { work } = state;
    node.classList.add("stale");
    panel.ariaBusy = "true";
    simulate();
    fill(
      notes,
      work.problems.length &&
        note(
          "The ",
          el("a", { href: "#clinic" }, "clinic’s form"),
          " has errors, so these figures are for the clinic as it last was valid.",
        ),
      work.current_breach &&
        note(`The current template is simulated as booked: ${work.current_breach}.`),
      work.left_out &&
        note(
          `Your template leaves out ${counted(work.left_out, "appointment")} that the clinic has no place for. A change to the clinic can restore them, until you edit here.`,
        ),
    );
    drawTools();
    grid.draw();
    drawBasis();
  }

  const node = el(
    "div",
    {},
    heading(
      "Try a template",
      "Each change is compared with the current template, on the same simulated patients.",
    ),
    notes,
    el(
      "div",
      { class: "workbench" },
      panel,
      el(
        "section",
        { class: "card board", "aria-label": "Timetable" },
        tools,
        how,
        grid.node,
        help(),
      ),
      basis,
    ),
    next("optimise", "Next: optimise"),
    spoken,
  );
  return { node, draw };
}

function basisOf({
  current_note: origin,
  is_current: off,
  settings,
  replication_choices: choices,
}) {
  const onchange = ({ target }) => change("edit/settings", { replications: +target.value });
  const load = (file) =>
    inTurn(async () => {
      checkSize(file, (await get("start")).limits.table);
      await send("current", file, { name: file.name });
      announce(`${file.name} is now the current template.`);
    });
  return [
    el("h2", {}, "The current template"),
    el("p", { class: "muted" }, origin),
    el(
      "div",
      { class: "buttons" },
      button("Go back to it", () => act("reset"), { off }),
      button("Replace it with mine", () => confirm(REPLACING) && act("make_current"), { off }),
      fileButton("Load it from a file", load),
    ),
    el(
      "label",
      { class: "inline muted" },
      "Simulated days",
      select(
        choices.map((count) => [count, number(count, 0)]),
        settings.replications,
        { onchange, "data-key": "days" },
      ),
      `seed ${settings.seed}`,
    ),
  ];
}

function help() {
  const keys = [
    ["Arrows", "go from place to place"],
    ["Shift + arrows", "move an appointment"],
    ["Enter", "add here, or pick up and put down"],
    ["1 to 9", "add that service"],
    ["Delete", "remove"],
    ["Ctrl + Z, Ctrl + Y", "undo, redo"],
  ];
  return [
    el(
      "p",
      { class: "muted" },
      "A bar shows the mean wait of the patients booked at that time. After an edit, a black tick shows their wait with the current template, and the last number is the change.",
    ),
    folded(
      "Keyboard",
      el(
        "ul",
        {},
        keys.map(([key, does]) => el("li", {}, el("kbd", {}, key), ` ${does}`)),
      ),
    ),
  ];
}

addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (
    location.hash !== "#template" ||
    !(event.ctrlKey || event.metaKey) ||
    !["z", "y"].includes(key)
  )
    return;
  event.preventDefault();
  act(key === "y" || event.shiftKey ? "redo" : "undo");
});
