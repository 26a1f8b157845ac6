// A day as a picture: a row for each patient, and for each provider if any has time off.
// Waits are thin bars, and care is thick.

import { el } from "./dom.js";
import { clock } from "./format.js";

const STATES = {
  booking: "asked for a slot",
  early: "here early",
  waiting_for_room: "waiting for a room",
  waiting_for_nurse: "waiting for a nurse",
  intake: "with a nurse",
  waiting: "waiting for a provider",
  consulting: "with a provider",
  waiting_for_resource: "waiting for",
  in_step: "with",
  in_delay: "in a delay",
  on_break: "on a break",
  off_duty: "off duty",
};
const RESOURCE_COLOURS = [2, 3, 5, 6]; // those of the timetable that no other state has

const spansOf = (rows) => rows.flatMap(({ spans }) => spans);

const labelOf = ([state, , , resource]) => [STATES[state], resource].filter(Boolean).join(" ");

/** These spans by their label, in the order of `STATES`. */
function byLabel(spans) {
  const ordered = Object.keys(STATES).flatMap((name) => spans.filter(([state]) => state === name));
  return [...Map.groupBy(ordered, labelOf)];
}

/** Gives the function from a span to its classes. Each resource has a colour. */
function looksIn(day) {
  const resources = [...new Set(spansOf(day.patients).map((span) => span[3]))].filter(Boolean);
  resources.sort();
  return ([state, , , resource]) => {
    const colour = RESOURCE_COLOURS[resources.indexOf(resource) % RESOURCE_COLOURS.length];
    return `span ${state}${resource ? ` colour-${colour}` : ""}`;
  };
}

const TURNED_AWAY = "turned away";
const markOf = (why, style = {}) =>
  el("b", { class: "absent", style }, why === TURNED_AWAY ? "⊘" : "×");

export function legend(day) {
  const lookOf = looksIn(day);
  const key = (mark, label) => el("li", {}, el("i", { class: mark }), label);
  const used = byLabel(spansOf([...day.patients, ...day.providers]));
  return el(
    "ul",
    { class: "legend" },
    used.map(([label, [span]]) => key(lookOf(span), label)),
    key("due", "appointment"),
    el("li", {}, markOf(), "not seen"),
    day.patients.some(({ absent }) => absent?.[0] === TURNED_AWAY) &&
      el("li", {}, markOf(TURNED_AWAY), TURNED_AWAY),
    key("end", "closing time"),
  );
}

export function census(day, minute) {
  const present = spansOf(day.patients).filter(([, from, to]) => from <= minute && minute < to);
  const counts = byLabel(present).map(([label, { length }]) => `${length} ${label}`);
  return counts.join(" · ") || "Nobody is here.";
}

export function gantt(day) {
  const share = (minutes) => `${(100 * minutes) / (day.to - day.from)}%`;
  const at = (minute) => ({ left: share(minute - day.from) });
  const time = (minute) => clock(minute, day.opens);

  const lookOf = looksIn(day);

  function row({ name, due = null, spans, absent }) {
    const told = spans.filter(([state]) => STATES[state]);
    const story = [
      ...told
        .toSorted((a, b) => a[1] - b[1])
        .map((span) => `${labelOf(span)} from ${time(span[1])}`),
      ...(absent?.slice(0, 1) ?? []),
    ].join(", ");
    return el(
      "li",
      {},
      el("span", { class: "who" }, name),
      el(
        "span",
        { class: "lane", role: "img", "aria-label": story, title: story },
        told.map((span) => {
          const [, from, until] = span;
          const style = { ...at(from), width: share(until - from) };
          return el("i", { class: lookOf(span), style });
        }),
        due !== null && el("i", { class: "due", style: at(due) }),
        absent && markOf(absent[0], at(absent[1])),
      ),
    );
  }

  const step = 60 * Math.ceil((day.to - day.from) / 600);
  const hours = Array.from(
    { length: Math.floor((day.to - step / 4) / step) + 1 },
    (_, turn) => turn * step,
  );
  const veil = el("i", { class: "veil" });
  const hasStaff = day.providers.length > 0;
  const lists = Map.groupBy(day.patients, ({ list }) => list);
  const node = el(
    "div",
    { class: "gantt" },
    el(
      "div",
      { class: "hours", "aria-hidden": true },
      hours.map((minute) => el("span", { style: at(minute) }, time(minute))),
      el("i", { class: "end", style: at(day.end) }),
      veil,
    ),
    hasStaff && [el("h3", {}, "Providers"), el("ul", { class: "staff" }, day.providers.map(row))],
    [...lists].map(([list, patients]) => [
      (list || hasStaff) && el("h3", {}, list || "Patients"),
      el("ul", {}, patients.map(row)),
    ]),
  );
  function showTime(minute) {
    Object.assign(veil.style, at(minute));
    veil.hidden = minute >= day.to;
  }
  return { node, showTime };
}
