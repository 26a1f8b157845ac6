// Step 4: start a search, see its result, and watch a day.

import { dayPlayer } from "./day.js";
import { button, card, el, fill, heading, next, note, select } from "./dom.js";
import { resultView } from "./result.js";
import { change, state } from "./store.js";
import { sessionTabs } from "./timetable.js";

const wish = { effort: "quick", tradeoff: true };

export function optimiseStep() {
  const [controls, tabs] = [el("div"), el("div")];
  const [result, day] = [resultView(), dayPlayer()];

  function draw() {
    const { work, optimizer } = state;
    const running = optimizer.state === "running";
    const stops = [...work.problems, ...work.obstacles];
    fill(
      controls,
      el(
        "div",
        { class: "buttons" },
        button("Find the best template", () => change("optimize", wish), {
          class: "primary",
          off: running || stops.length > 0,
        }),
        el(
          "label",
          { class: "inline" },
          "Search",
          select(
            [
              ["quick", "Quick"],
              ["thorough", "Thorough (may take minutes)"],
            ],
            wish.effort,
            { "data-key": "effort", onchange: ({ target }) => (wish.effort = target.value) },
          ),
        ),
        el(
          "label",
          { class: "inline" },
          el("input", {
            type: "checkbox",
            checked: wish.tradeoff,
            "data-key": "tradeoff",
            onchange: ({ target }) => (wish.tradeoff = target.checked),
          }),
          "Also find the trade-off curve (slower)",
        ),
      ),
      running && el("p", { class: "muted" }, "You can go on editing while it runs."),
      stops.length &&
        note(el("a", { href: "#clinic" }, "Correct the clinic"), ` first. ${stops[0].text}`),
      optimizer.state === "cancelled" &&
        note("Cancelled. The same search would go on from where it stopped."),
      optimizer.state === "failed" && note(`The search failed. ${optimizer.error}`),
    );
    fill(tabs, sessionTabs((work.result ?? work).timetable));
    result.draw();
    day.draw();
  }

  const node = el(
    "div",
    {},
    heading(
      "Optimise",
      "Search for the template that books the clinic’s appointments at the lowest cost, within any targets.",
    ),
    card(null, controls),
    tabs,
    result.node,
    day.node,
    next("download", "Next: download"),
  );
  return { node, draw };
}
