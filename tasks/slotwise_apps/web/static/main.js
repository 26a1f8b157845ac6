// Shows the step that the address names. A step is a function that gives its node and a redraw.

import { clinicStep } from "./clinic.js";
import { fill } from "./dom.js";
import { downloadStep } from "./download.js";
import { clearError } from "./messages.js";
import { optimiseStep } from "./optimise.js";
import { followProgress } from "./progress.js";
import { startStep } from "./start.js";
import { refresh, state, subscribe } from "./store.js";
import { templateStep } from "./template.js";

const STEPS = {
  start: startStep,
  clinic: clinicStep,
  template: templateStep,
  optimise: optimiseStep,
  download: downloadStep,
};
const main = document.getElementById("step");
let shown = null;

function wanted() {
  const name = location.hash.slice(1);
  if (!state.work) return "start";
  return Object.hasOwn(STEPS, name) ? name : "template";
}

function draw() {
  const name = wanted();
  const key = name === "start" ? name : `${name} ${state.work.id}`;
  if (shown?.key !== key) {
    const isFirst = !shown;
    shown = { key, ...STEPS[name]() };
    history.replaceState(null, "", `#${name}`);
    fill(main, shown.node);
    scrollTo(0, 0);
    if (!isFirst) main.focus({ preventScroll: true });
  }
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${name}` ? "step" : null;
    link.ariaDisabled = !state.work && link.hash !== "#start" ? "true" : null;
    if (link.ariaCurrent) document.title = `${link.lastChild.textContent} · Slotwise`;
  }
  document.getElementById("clinic-name").textContent = state.work?.name ?? "";
  shown.draw();
}

subscribe(draw);
followProgress(document.getElementById("progress"));
addEventListener("hashchange", () => {
  clearError();
  if (shown) draw();
});
// A file dropped beside its target would otherwise replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
refresh();
