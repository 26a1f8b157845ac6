// The strip that follows an optimisation from any step.

import { get } from "./api.js";
import { button, el, fill } from "./dom.js";
import { announce, showError } from "./messages.js";
import { change, refresh, state, subscribe } from "./store.js";

const EVERY = 300; // milliseconds
const ENDINGS = {
  done: "The optimisation has finished.",
  cancelled: "The optimisation was cancelled.",
  failed: "The optimisation failed.",
};

export function followProgress(strip) {
  const bar = el("progress", { max: 1, "aria-label": "Progress" });
  const words = el("span");
  let following = false;

  function show({ share, seconds, stopping }) {
    bar.value = share;
    words.textContent = stopping ? "Stopping…" : `${Math.floor(100 * share)}%, ${seconds} s`;
  }

  async function follow() {
    let status = state.optimizer;
    fill(
      strip,
      el("b", {}, "Optimising"),
      bar,
      words,
      button("Cancel", () => change("cancel")),
    );
    strip.hidden = false;
    while (status.state === "running") {
      show(status);
      await new Promise((resolve) => setTimeout(resolve, EVERY));
      status = await get("progress");
    }
    await refresh();
    announce(ENDINGS[status.state] ?? "");
    strip.hidden = location.hash === "#optimise" || !["done", "failed"].includes(status.state);
    fill(
      strip,
      el("b", {}, ENDINGS[status.state]),
      el("a", { href: "#optimise" }, "See the outcome"),
    );
  }

  function check() {
    if (following || state.optimizer.state !== "running") return;
    following = true;
    follow().then(
      () => {
        following = false;
        check();
      },
      (error) => {
        following = false;
        showError(error);
      },
    );
  }

  subscribe(check);
  addEventListener("hashchange", () => {
    if (!following && ["#optimise", "#start"].includes(location.hash)) strip.hidden = true;
  });
}
