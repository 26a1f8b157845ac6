// Draws a session's appointments: a row for each slot, and a column for each list.

import { button, el } from "./dom.js";
import { number, signed } from "./format.js";
import { sessionIn, update } from "./store.js";

export const colourOf = (services, name) =>
  `colour-${services.findIndex((service) => service.name === name) % 7}`;

export const labelOf = (services, name) => services.find((one) => one.name === name).label;

/** Why a service may not go to a place, or with `service` null, why nothing may. */
export const whyClosed = ({ closures }, { slot, column }, service) =>
  closures.find(
    (one) => one.service === service && one.column === column && one.slots.includes(slot),
  )?.why;

/** `content(names, slot, column)` fills a cell, given the services booked there. */
export function timetableNode(session, appointments, content, attributes) {
  const booked = Map.groupBy(appointments, ([slot, column]) => `${slot} ${column}`);
  const cell = (slot, column) => {
    const names = (booked.get(`${slot} ${column}`) ?? []).map(([, , name]) => name);
    const closed = whyClosed(session, { slot, column }, null);
    const isShown = !closed || names.length; // a current template may book a closed place
    return el(
      "td",
      { class: closed ? "closed" : null, "data-slot": slot, "data-column": column },
      isShown && el("div", { class: "cell" }, content(names, slot, column)),
      closed && el("span", { class: "why", title: closed }, closed),
    );
  };
  const style = { minWidth: `${13 + 5.5 * session.columns.length}em` };
  return el(
    "table",
    { class: "timetable", style, ...attributes },
    el(
      "thead",
      {},
      el(
        "tr",
        {},
        el("th", { scope: "col", class: "time" }, "Time"),
        session.columns.map((name) => el("th", { scope: "col" }, name)),
        el("th", { scope: "col", class: "wait" }, "Wait (min)"),
      ),
    ),
    el(
      "tbody",
      {},
      session.slots.map(({ time }, slot) =>
        el(
          "tr",
          {},
          el("th", { scope: "row", class: "time", title: `Slot ${slot + 1}` }, time),
          session.columns.map((_, column) => cell(slot, column)),
          el("td", { class: "wait" }),
        ),
      ),
    ),
  );
}

export function fixedTimetable({ services }, session, appointments, label) {
  const chips = (names) =>
    names.map((name) =>
      el("span", { class: `chip ${colourOf(services, name)}` }, labelOf(services, name)),
    );
  return timetableNode(session, appointments, chips, { "aria-label": label });
}

/** Fills the wait column from `slots[shown]`; with `compared`, the current wait is a tick. */
export function showWaits(node, slots, shown, compared) {
  const longest = Math.max(1, ...slots.flatMap(({ wait, current }) => [wait, current]));
  const share = (minutes) => `${(100 * minutes) / longest}%`;
  node.querySelectorAll("td.wait").forEach((cell, slot) => {
    const { [shown]: wait = null, current = null } = slots[slot] ?? {};
    if (wait === null) return cell.replaceChildren();
    const beside = compared && current !== null;
    return cell.replaceChildren(
      el(
        "div",
        {},
        el(
          "span",
          { class: "track", "aria-hidden": true },
          el("i", { style: { width: share(wait) } }),
          beside && el("b", { style: { left: share(current) } }),
        ),
        el("span", { class: "minutes" }, number(wait)),
        compared &&
          el(
            "span",
            { class: "shift" },
            beside && signed(wait - current),
            beside && el("span", { class: "unseen" }, " against the current template"),
          ),
      ),
    );
  });
}

export function sessionTabs(timetable) {
  const { sessions } = timetable;
  return (
    sessions.length > 1 &&
    el(
      "div",
      { class: "tabs", role: "group", "aria-label": "Session" },
      sessions.map(({ name }, session) =>
        button(name, () => update({ session }), {
          "aria-pressed": session === sessionIn(timetable),
        }),
      ),
    )
  );
}
