// A day as a picture: a row for each patient. Waits are thin bars, and care is thick.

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
};

const spansOf = ({ patients }) => patients.flatMap(({ spans }) => spans);

export function legend(day) {
  const used = new Set(spansOf(day).map(([name]) => name));
  const key = (mark, label) => el("li", {}, el("i", { class: mark }), label);
  return el(
    "ul",
    { class: "legend" },
    Object.entries(STATES).map(([name, label]) => used.has(name) && key(`span ${name}`, label)),
    key("due", "appointment"),
    el("li", {}, el("b", { class: "absent" }, "×"), "not seen"),
    key("end", "closing time"),
  );
}

export function census(day, minute) {
  const present = spansOf(day).filter(([, from, until]) => from <= minute && minute < until);
  const counts = Object.entries(STATES).map(([name, label]) => [
    present.filter(([state]) => state === name).length,
    label,
  ]);
  return (
    counts
      .filter(([count]) => count)
      .map((pair) => pair.join(" "))
      .join(" · ") || "Nobody is here."
  );
}

export function gantt(day) {
  const share = (minutes) => `${(100 * minutes) / (day.to - day.from)}%`;
  const at = (minute) => ({ left: share(minute - day.from) });
  const time = (minute) => clock(minute, day.opens);

  function row({ name, due, spans, absent }) {
    const told = spans.filter(([state]) => STATES[state]).toSorted((a, b) => a[1] - b[1]);
    const story = [
      ...told.map(([state, from]) => `${STATES[state]} from ${time(from)}`),
      ...(absent?.slice(0, 1) ?? []),
    ].join(", ");
    return el(
      "li",
      {},
      el("span", { class: "who" }, name),
      el(
        "span",
        { class: "lane", role: "img", "aria-label": story, title: story },
        told.map(([state, from, until]) =>
          el("i", { class: `span ${state}`, style: { ...at(from), width: share(until - from) } }),
        ),
        due !== null && el("i", { class: "due", style: at(due) }),
        absent && el("b", { class: "absent", style: at(absent[1]) }, "×"),
      ),
    );
  }

  const step = 60 * Math.ceil((day.to - day.from) / 600);
  const hours = Array.from(
    { length: Math.floor((day.to - step / 4) / step) + 1 },
    (_, turn) => turn * step,
  );
  const veil = el("i", { class: "veil" });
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
    [...lists].map(([list, patients]) => [
      list && el("h3", {}, list),
      el("ul", {}, patients.map(row)),
    ]),
  );
  function showTime(minute) {
    Object.assign(veil.style, at(minute));
    veil.hidden = minute >= day.to;
  }
  return { node, showTime };
}
