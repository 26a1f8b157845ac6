// Plays one simulated day: which template and day, and the clock.

import { latestOnly } from "./api.js";
import { button, card, el, fill, select } from "./dom.js";
import { clock } from "./format.js";
import { census, gantt, legend } from "./gantt.js";
import { showError } from "./messages.js";
import { read, sessionIn, state } from "./store.js";

const PLAY_SECONDS = 20;

export function dayPlayer() {
  const [chooser, picture, now] = [el("span"), el("div"), el("p", { class: "census" })];
  const slider = el("input", { type: "range", step: 1, "aria-label": "Time of day" });
  const play = button("Play", () => (playing ? pause() : start()), { class: "play" });
  let [day, chart, chosen, asked, playing] = [];
  let replication = 0;

  function showTime(minute) {
    slider.value = minute;
    slider.ariaValueText = clock(minute, day.opens);
    chart.showTime(minute);
    fill(
      now,
      minute < day.to
        ? [el("b", {}, clock(minute, day.opens)), census(day, minute)]
        : "The whole day. Press Play, or drag the slider.",
    );
  }

  function pause() {
    cancelAnimationFrame(playing);
    playing = null;
    play.textContent = "Play";
  }

  function start() {
    if (!day) return;
    const [began, from] = [performance.now(), +slider.value < day.to ? +slider.value : day.from];
    const frame = () => {
      const minute =
        from + ((day.to - day.from) * (performance.now() - began)) / 1000 / PLAY_SECONDS;
      showTime(Math.min(minute, day.to));
      if (minute < day.to && node.isConnected) playing = requestAnimationFrame(frame);
      else pause();
    };
    play.textContent = "Pause";
    frame();
  }

  const load = latestOnly(
    () => read("day", query()),
    (answer) => {
      const wasPlaying = playing;
      pause();
      day = answer;
      chart = gantt(day);
      fill(picture, legend(day), chart.node);
      Object.assign(slider, { min: day.from, max: day.to });
      showTime(day.to);
      if (wasPlaying) start();
    },
    showError,
  );

  function query() {
    const { work } = state;
    const which = chosen ?? (work.result ? "result" : "mine");
    return {
      which,
      replication,
      session: sessionIn((which === "result" ? work.result : work).timetable),
    };
  }

  function draw() {
    const { work } = state;
    const choices = [
      ["current", "Current"],
      ["mine", "Yours"],
      ...(work.result ? [["result", "The result"]] : []),
    ];
    const onchange = ({ target }) => {
      chosen = target.value;
      draw();
    };
    fill(
      chooser,
      el(
        "div",
        { class: "buttons" },
        el(
          "label",
          { class: "inline" },
          "Template",
          select(choices, query().which, { onchange, "data-key": "which" }),
        ),
        el("span", {}, `Day ${replication + 1}`),
        button("Another day", () => {
          replication += 1;
          draw();
        }),
      ),
    );
    const wanted = JSON.stringify([work.edits, query()]);
    if (wanted !== asked) load();
    asked = wanted;
  }

  slider.addEventListener("input", () => {
    pause();
    if (day) showTime(+slider.value);
  });
  const node = card(
    null,
    el("div", { class: "bar" }, el("h2", {}, "Watch one simulated day"), chooser),
    el("div", { class: "slider" }, play, slider),
    now,
    picture,
  );
  return { node, draw };
}
