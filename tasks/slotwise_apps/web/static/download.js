// Step 5: the files, and the commands that repeat each run.

import { latestOnly, request } from "./api.js";
import { button, card, el, fill, heading, note } from "./dom.js";
import { announce, showError } from "./messages.js";
import { read, state } from "./store.js";

const FILES = [
  ["template.xlsx", "Template", "An Excel workbook to print."],
  ["report.html", "Report", "The figures and pictures, in one page to share."],
  ["clinic.yaml", "Case file", "The clinic, to open here again."],
  ["current.csv", "Current template", "What it was compared with."],
];

function fileTile(whose, [name, title, about]) {
  const words = el("span", {}, about);
  async function save() {
    words.textContent = "Preparing…";
    try {
      const response = await request(`download/${whose}/${name}`, { work: state.work.id });
      const href = URL.createObjectURL(await response.blob());
      el("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      announce(`${name} was downloaded.`);
    } catch (error) {
      showError(error);
    }
    words.textContent = about;
  }
  return el(
    "button",
    { type: "button", class: "tile", "data-key": `${whose} ${name}`, onclick: save },
    el("b", {}, title, el("small", {}, ` ↓ ${name}`)),
    words,
  );
}

function offer(whose, title, about, command) {
  const copy = button(
    "Copy",
    () =>
      navigator.clipboard.writeText(command).then(() => (copy.textContent = "Copied"), showError),
    { class: "quiet", "data-key": `copy ${whose}` },
  );
  const section = card(
    title,
    el("p", { class: "muted" }, about),
    el(
      "div",
      { class: "tiles" },
      FILES.map((file) => fileTile(whose, file)),
    ),
    el("div", { class: "bar" }, el("h3", {}, "The command that repeats this run"), copy),
    el(
      "pre",
      {},
      command.split(" ").map((word, place) => [place && " ", el("span", {}, word)]),
    ),
  );
  section.ariaLabel = title;
  return section;
}

const aboutResult = ({ is_stale: isStale, is_mine: isMine, picks }) => [
  "From the last optimisation.",
  isStale && " The clinic, the current template or the number of days has changed since.",
  picks.some((pick) => pick !== null) &&
    " This is not the point that you picked on the curve. " +
      (isMine
        ? "That is your template, below."
        : "For that, choose “Use as my template” in step 4."),
];

export function downloadStep() {
  const offers = el("div");
  const draw = latestOnly(
    () => read("commands"),
    ({ mine, recommended, folder }) => {
      const { result, is_current: isCurrent, problems } = state.work;
      fill(
        offers,
        problems.length &&
          note(
            "The ",
            el("a", { href: "#clinic" }, "clinic’s form"),
            " has errors, so these files are for the clinic as it last was valid.",
          ),
        recommended &&
          offer(
            "recommended",
            "The recommended template",
            aboutResult(result),
            recommended,
          ),
        offer(
          "mine",
          "Your template",
          isCurrent
            ? "It is the same as the current template. You can change it in step 3."
            : "As you left it in step 3.",
          mine,
        ),
        el(
          "p",
          { class: "muted" },
          "All your work is saved in ",
          el("code", {}, folder),
          ". Run the commands from the folder in which you started Slotwise.",
        ),
      );
    },
    showError,
  );
  return {
    node: el(
      "div",
      { class: "narrow" },
      heading(
        "Download",
        "Take the template to the front desk, and the report to your colleagues.",
      ),
      offers,
    ),
    draw,
  };
}
