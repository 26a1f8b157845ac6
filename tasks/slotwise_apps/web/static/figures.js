// A template's figures, each with its change from the current template.

import { el, table } from "./dom.js";
import { number, signed, withUnit } from "./format.js";

const LEADING = 4;

const digitsOf = ({ value }) => (value >= 1000 ? 0 : 1);
const amount = (figure, value) => withUnit(number(value, digitsOf(figure)), figure.unit);
const margin = (figure, digits = digitsOf(figure)) =>
  number(Math.ceil(figure.margin * 10 ** digits) / 10 ** digits, digits);
const isSlight = (figure) => Math.abs(figure.change) < 0.5 / 10 ** digitsOf(figure);

function changeText(figure) {
  const { change, verdict, unit } = figure;
  if (verdict === "same") return "Same as current";
  if (verdict === "unclear") return "No clear change";
  if (isSlight(figure)) return "Almost the same";
  const size = signed(change, digitsOf(figure));
  return `${withUnit(size, unit === "%" ? "points" : unit)}, ${verdict}`;
}

const changeNode = (figure) =>
  el("span", { class: `change ${isSlight(figure) ? "" : figure.verdict}` }, changeText(figure));

export const figureTiles = (figures) =>
  el(
    "dl",
    { class: "figures" },
    figures.map((figure, place) =>
      el(
        "div",
        {
          class: place < LEADING ? "leading" : "minor",
          "data-metric": figure.name,
          "data-value": figure.value,
        },
        el("dt", {}, figure.label),
        el(
          "dd",
          {},
          el("b", {}, amount(figure, figure.value)),
          el(
            "small",
            { title: "Half the width of the 95% interval" },
            figure.is_rough ? "± unsure" : `±${margin(figure)}`,
          ),
          changeNode(figure),
        ),
      ),
    ),
  );

export const figureTable = (figures, label, title) =>
  table(
    label,
    [label, "Current", title, "Change"],
    figures.map((figure) => [
      figure.label,
      amount(figure, figure.current),
      el("b", {}, amount(figure, figure.value)),
      changeNode(figure),
    ]),
  );

export const targetList = (targets) =>
  targets.length &&
  el(
    "ul",
    { class: "targets", "aria-label": "Targets" },
    targets.map(({ text, met }) =>
      el(
        "li",
        {},
        el("span", { class: `change ${met ? "better" : "worse"}` }, met ? "✓ Met" : "✕ Not met"),
        ` ${text}`,
      ),
    ),
  );

export const inWords = (figures) =>
  figures
    .slice(0, LEADING)
    .map((figure) => `${figure.label} ${amount(figure, figure.value)}: ${changeText(figure)}.`)
    .join(" ");
