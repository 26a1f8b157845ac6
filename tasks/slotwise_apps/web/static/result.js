// An optimisation's result beside the current template.

import { latestOnly } from "./api.js";
import { button, card, el, fill, note, table } from "./dom.js";
import { figureTable, targetList } from "./figures.js";
import { number } from "./format.js";
import { showError } from "./messages.js";
import { inTurn, read, send, sessionIn, state } from "./store.js";
import { fixedTimetable, showWaits } from "./timetable.js";
import { tradeOff } from "./tradeoff.js";

/** Gives each slot one height in both timetables, so that a time reads straight across. */
function alignRows(...sides) {
  const rows = sides.map((side) => [...side.querySelectorAll("tr")]);
  rows.flat().forEach((row) => (row.style.height = ""));
  const heights = rows[0].map((_, slot) =>
    Math.max(...rows.map((side) => side[slot].offsetHeight)),
  );
  rows.forEach((side) => side.forEach((row, slot) => (row.style.height = `${heights[slot]}px`)));
}

export function resultView() {
  const [notes, scores, extraAppointments] = [el("div"), el("div"), el("div")];
  const [before, after] = [0, 1].map(() => el("section", { class: "card" }));
  const summary = el("div");
  const curve = tradeOff();
  const node = el(
    "div",
    { hidden: true },
    notes,
    el("div", { class: "pair" }, card("Result", scores, summary), curve.node),
    el("div", { class: "pair timetables" }, before, after),
    extraAppointments,
  );

  new ResizeObserver(() => requestAnimationFrame(() => alignRows(before, after))).observe(notes);

  const titleOf = (picks) => (picks.every((pick) => pick === null) ? "Recommended" : "Your pick");

  const simulate = latestOnly(
    () => read("figures", { which: "result" }),
    (answer) => {
      const { timetable, picks } = state.work.result;
      const at = sessionIn(timetable);
      const session = answer.sessions[at];
      const several = picks.length > 1;
      fill(
        scores,
        figureTable(
          session.figures,
          several ? timetable.sessions[at].name : "Figure",
          titleOf([picks[at]]),
        ),
        targetList(session.targets),
        several && figureTable(answer.week, "All sessions", titleOf(picks)),
      );
      showWaits(before, session.slots, "current", false);
      showWaits(after, session.slots, "wait", false);
    },
    showError,
  );

  const adopt = () =>
    inTurn(async () => {
      await send("adopt");
      location.hash = "template";
    });

  function draw() {
    const { result } = state.work;
    node.hidden = !result;
    if (!result) return;
    const { timetable, picks, settings } = result;
    const at = sessionIn(timetable);
    const session = timetable.sessions[at];
    const side = (title, appointments) => [
      el("h2", {}, title),
      el("div", { class: "scrolls" }, fixedTimetable(timetable, session, appointments, title)),
    ];
    fill(
      notes,
      result.doubt && note(result.doubt),
      result.is_stale &&
        note(
          "The clinic, the current template or the number of days has changed since this result. Optimise again to bring it up to date.",
        ),
    );
    fill(
      summary,
      result.verdict && titleOf(picks) === "Recommended" && el("p", {}, result.verdict),
      el(
        "p",
        { class: "muted" },
        `${result.prices} To favour patients more, `,
        el("a", { href: "#clinic" }, "change the prices or set a target"),
        ".",
      ),
      el(
        "p",
        { class: "muted" },
        `Both templates meet the same patients, on ${number(settings.replications, 0)} simulated days.`,
      ),
      button(result.is_mine ? "This is your template" : "Use as my template", adopt, {
        class: "primary",
        off: result.is_mine,
      }),
    );
    fill(before, side("Current", session.current));
    fill(after, side(titleOf([picks[at]]), session.template));
    const more = result.sessions[at].further;
    fill(
      extraAppointments,
      more &&
        card("Is there room for more?", table("Further appointments", more.header, more.rows, 2)),
    );
    alignRows(before, after);
    curve.draw(result, at);
    simulate();
  }
  return { node, draw };
}
