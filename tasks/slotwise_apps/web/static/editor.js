// The timetable that can be edited, by pointer or by keyboard. The server accepts or refuses.

import { el, fill } from "./dom.js";
import { draggable } from "./drag.js";
import { announce } from "./messages.js";
import { betweenClicks } from "./press.js";
import { inTurn, send, sessionIn, state } from "./store.js";
import { colourOf, labelOf, timetableNode, whyClosed } from "./timetable.js";

const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** `chosen()` names the service that a click adds. `onLift` hears of the lifted appointment. */
export function editor(chosen, onLift) {
  const node = el("div", { class: "scrolls" });
  let cursor = { slot: 0, column: 0 }; // the one stop of the Tab key; `service` if on an appointment
  let lifted = null;
  let dragged = null; // a service
  const draw = betweenClicks(node, drawNow);

  const timetable = () => state.work.timetable;
  const session = () => timetable().sessions[sessionIn(timetable())];
  const where = ({ slot, column }) =>
    session().slots[slot].time +
    (session().columns.length > 1 ? `, ${session().columns[column]}` : "");
  const cellAt = ({ slot, column }) =>
    node.querySelector(`td[data-slot="${slot}"][data-column="${column}"]`);

  function placeOf(element) {
    const { slot, column } = element.closest("td").dataset;
    const { service } = element.dataset;
    return { session: sessionIn(timetable()), slot: +slot, column: +column, service };
  }

  function stopAt(place) {
    const stops = [...(cellAt(place)?.querySelectorAll("button") ?? [])];
    return stops.find((stop) => stop.dataset.service === place.service) ?? stops[0];
  }

  async function move(service, source, target) {
    await send("edit/template", { action: "move", service, source, target });
    // Focusing could scroll the page from under the next click.
    if (!draw.isWaiting()) stopAt(target ? { ...target, service } : source)?.focus();
    const label = labelOf(timetable().services, service);
    announce(
      target
        ? `${label} ${source ? "moved to" : "added at"} ${where(target)}.`
        : `${label} removed.`,
    );
  }

  function lift(place) {
    lifted = place;
    draw();
    onLift(place && labelOf(timetable().services, place.service));
  }

  async function activate(place) {
    const carried = lifted;
    if (!carried) return place.service ? lift(place) : chosen() && move(chosen(), null, place);
    lift(null);
    const stays = ["session", "slot", "column"].every((key) => carried[key] === place[key]);
    return stays || move(carried.service, carried, place);
  }

  /** The next cell in a direction that is open, to `service` if it is given. */
  function neighbour(place, arrow, service) {
    const target = { ...place, slot: place.slot + arrow[0], column: place.column + arrow[1] };
    const isClosed = [null, service].some((whom) => whyClosed(session(), target, whom));
    return isClosed ? neighbour(target, arrow, service) : cellAt(target) && target;
  }

  /** Closes the places where the service in hand may not go. */
  function showBarred() {
    const service = dragged ?? lifted?.service ?? chosen();
    for (const space of node.querySelectorAll(".space")) {
      const place = placeOf(space);
      const why = whyClosed(session(), place, service);
      const text = why && `No ${labelOf(timetable().services, service)}: ${why}`;
      space.closest("td").classList.toggle("barred", Boolean(why));
      space.title = text ?? "";
      space.ariaDisabled = why ? "true" : null;
      fill(space, text && el("span", { class: "why" }, text));
    }
  }

  function press({ key, shiftKey }) {
    const stop = document.activeElement;
    if (!node.contains(stop)) return null;
    const place = placeOf(stop);
    const { service } = place;
    if (key === "Escape") return lift(null);
    if (key === "Delete" || key === "Backspace") return service && move(service, place, null);
    if (!ARROWS[key]) {
      const wanted = timetable().services[key - 1];
      return wanted && move(wanted.name, null, place);
    }
    const target = neighbour(place, ARROWS[key], shiftKey ? service : null);
    if (shiftKey) return service && target && move(service, place, target);
    const [down, across] = ARROWS[key];
    if (down) return target && cellAt(target).querySelector("button").focus();
    const row = [...stop.closest("tr").querySelectorAll("button")];
    return row[row.indexOf(stop) + across]?.focus();
  }

  function content(names, slot, column) {
    const { services } = timetable();
    const at = where({ slot, column });
    const here =
      lifted?.session === sessionIn(timetable()) &&
      lifted.slot === slot &&
      lifted.column === column;
    const chips = names.map((name, turn) =>
      el(
        "button",
        {
          type: "button",
          tabindex: -1,
          class: `chip ${colourOf(services, name)}`,
          "data-service": name,
          "aria-label": `${labelOf(services, name)} at ${at}`,
          "aria-pressed": here && turn === names.indexOf(lifted.service),
        },
        el("span", {}, labelOf(services, name)),
        el("span", { class: "remove", title: "Remove" }, "×"),
      ),
    );
    const label = `${lifted ? "Move to" : "Add at"} ${at}`;
    return [
      chips,
      el("button", { type: "button", tabindex: -1, class: "space", "aria-label": label }),
    ];
  }

  function drawNow() {
    const hadFocus = node.contains(document.activeElement);
    const waits = [...node.querySelectorAll("td.wait")]; // they stay until the new ones come
    const attributes = {
      role: "grid",
      "aria-label": "Your template",
      "aria-describedby": "how-to-edit",
    };
    fill(node, timetableNode(session(), session().template, content, attributes));
    node
      .querySelectorAll("td.wait")
      .forEach((cell, slot) => waits[slot] && cell.replaceWith(waits[slot]));
    showBarred();
    node.classList.toggle("carrying", Boolean(lifted));
    const stop = stopAt(cursor) ?? node.querySelector("button");
    stop?.setAttribute("tabindex", 0);
    if (hadFocus) stop?.focus({ preventScroll: true });
  }

  node.addEventListener("focusin", ({ target }) => {
    if (!target.closest("td")) return;
    node.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
    target.tabIndex = 0;
    cursor = placeOf(target);
  });
  node.addEventListener("click", ({ target }) => {
    const stop = target.closest("button");
    if (!stop || stop.ariaDisabled) return;
    const place = placeOf(stop);
    inTurn(() => (target.matches(".remove") ? move(place.service, place, null) : activate(place)));
  });
  node.addEventListener("keydown", (event) => {
    const isOurs = /^(Arrow.*|Delete|Backspace|Escape|[1-9])$/.test(event.key);
    if (!isOurs || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    inTurn(() => press(event));
  });
  draggable(
    node,
    (chip) => {
      const source = placeOf(chip);
      return (cell) => {
        const target = placeOf(cell);
        inTurn(() => move(source.service, source, target));
      };
    },
    (chip) => {
      dragged = chip?.dataset.service;
      showBarred();
    },
  );
  return { node, draw, showBarred };
}
