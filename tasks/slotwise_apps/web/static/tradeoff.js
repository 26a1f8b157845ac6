// The trade-off curve. A point is picked by a click, or with the slider below it.

import { button, card, el, fill, svg } from "./dom.js";
import { counted, number } from "./format.js";
import { change } from "./store.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [560, 270, 52, 24, 34, 44];

/** Round ticks that cover the values, and the function from a value to its position. */
function axis(values, from, to) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rough = (high - low || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((size) => size * power >= rough);
  const [first, last] = [Math.floor(low / step), Math.floor(high / step) + 1];
  const ticks = Array.from({ length: last - first + 1 }, (_, turn) => (first + turn) * step);
  const place = (value) => from + ((to - from) * (value / step - first)) / (last - first);
  return {
    ticks,
    place,
    text: (value) => number(value, Math.max(0, -Math.floor(Math.log10(step)))),
  };
}

function chart({ points, current, recommended }, axes, pick, choose) {
  const all = [...points, current, recommended];
  const x = axis(
    all.map(([across]) => across),
    LEFT,
    WIDTH - RIGHT,
  );
  const y = axis(
    all.map(([, up]) => up),
    HEIGHT - BOTTOM,
    TOP,
  );
  const spot = ([across, up]) => [x.place(across), y.place(up)];
  const moved = (point) => `translate(${spot(point)})`;
  function onclick(event) {
    const click = new DOMPoint(event.clientX, event.clientY).matrixTransform(
      event.currentTarget.getScreenCTM().inverse(),
    );
    const gaps = [recommended, ...points]
      .map(spot)
      .map(([a, b]) => Math.hypot(a - click.x, b - click.y));
    const nearest = gaps.indexOf(Math.min(...gaps));
    choose(nearest ? nearest - 1 : null);
  }
  const label = `${counted(points.length, "template")}. ${axes[1]} falls as ${axes[0]} rises.`;
  return svg(
    "svg",
    {
      class: "curve",
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": label,
      onclick,
    },
    y.ticks.map((tick) => [
      svg("line", { x1: LEFT, x2: WIDTH - RIGHT, y1: y.place(tick), y2: y.place(tick) }),
      svg("text", { x: LEFT - 8, y: y.place(tick) + 4, "text-anchor": "end" }, y.text(tick)),
    ]),
    x.ticks.map((tick) =>
      svg(
        "text",
        { x: x.place(tick), y: HEIGHT - BOTTOM + 18, "text-anchor": "middle" },
        x.text(tick),
      ),
    ),
    svg("text", { x: 0, y: 14 }, axes[1]),
    svg("text", { x: (LEFT + WIDTH) / 2, y: HEIGHT - 5, "text-anchor": "middle" }, axes[0]),
    svg("polyline", { points: points.map(spot).join(" ") }),
    points.map((point) => svg("circle", { class: "point", r: 3.5, transform: moved(point) })),
    svg("rect", {
      class: "current",
      x: -5,
      y: -5,
      width: 10,
      height: 10,
      transform: moved(current),
    }),
    svg("path", { class: "recommended", d: "M0-8 8 0 0 8-8 0Z", transform: moved(recommended) }),
    svg("circle", { class: "ring", r: 11, transform: moved(points[pick] ?? recommended) }),
  );
}

export function tradeOff() {
  const [picture, reset] = [el("div"), el("span")];
  let session = 0;
  const choose = (point) => change("edit/pick", { session, point });
  const slider = el("input", {
    type: "range",
    min: 0,
    "aria-label": "Point on the trade-off curve",
    oninput: () => choose(+slider.value),
  });
  const key = (mark, label) => el("li", {}, el("i", { class: mark }), label);
  const node = card(
    "Trade-off: pick a point",
    picture,
    el("div", { class: "slider muted" }, "Less waiting", slider, "Less idle and overtime"),
    el(
      "div",
      { class: "bar" },
      el(
        "ul",
        { class: "legend" },
        key("current", "Current"),
        key("recommended", "Recommended"),
        key("ring", "Shown"),
      ),
      reset,
    ),
  );

  function draw({ sessions, axes, picks }, at) {
    session = at;
    const { points, recommended } = sessions[at];
    node.hidden = !points.length;
    if (node.hidden) return;
    const pick = picks[at];
    fill(picture, chart(sessions[at], axes, pick, choose));
    fill(
      reset,
      button("Back to recommended", () => choose(null), { class: "quiet", off: pick === null }),
    );
    slider.max = points.length - 1;
    const nearest = points.findLastIndex(([waiting]) => waiting <= recommended[0]);
    if (document.activeElement !== slider) slider.value = pick ?? nearest;
    slider.ariaValueText = (points[pick] ?? recommended)
      .map((value, side) => `${axes[side]} ${number(value, 0)}`)
      .join(", ");
  }
  return { node, draw };
}
