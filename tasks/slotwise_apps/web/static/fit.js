// What an export showed: the back-test, the estimates and what was assumed.

import { card, el, folded, next, note, table } from "./dom.js";
import { counted } from "./format.js";

const VERDICTS = {
  agrees: "✓ The simulation agrees with what really happened",
  differs: "! The simulation differs from what really happened",
  too_few_sessions: "? The export has too few sessions to tell",
};

export function fitSummary({ name, fit }, readAgain) {
  const { check } = fit;
  const verdict = check.conclusive === false ? "too_few_sessions" : check.verdict;
  return [
    card(
      null,
      el("h2", { tabindex: -1 }, `Back-test of ${name}`),
      el(
        "p",
        { class: `verdict ${verdict}` },
        VERDICTS[verdict] ?? "No back-test was possible",
      ),
      el("p", {}, check.summary),
      check.rows &&
        table(
          "Back-test",
          ["Figure", "Observed", "Simulated", "Allowed gap", "Verdict"],
          check.rows,
        ),
      [...fit.doubts, ...(check.doubts ?? [])].map((doubt) => note(doubt)),
    ),
    card(
      `Estimates from ${counted(fit.rows, "row")}`,
      table("Estimates", ["For", "Quantity", "Estimate", "95% interval", "Rows"], fit.estimates, 2),
      el("h3", {}, "Please check these, which an export cannot tell"),
      table("Assumptions", ["What", "Assumed", "Why"], fit.assumptions, 3),
      fit.evidence.length &&
        folded(
          "What the export shows of the clinic",
          table("Evidence", ["What", "Found", "Evidence"], fit.evidence, 3),
        ),
      folded(
        "How the file was read",
        el(
          "ul",
          {},
          fit.remarks.map((remark) => el("li", {}, remark)),
        ),
        fit.left_out.length &&
          table("Rows left out", ["Left out of", "Reason", "Rows"], fit.left_out, 2),
      ),
      readAgain && folded("Correct a column or a fact, and read the file again", readAgain),
    ),
    next("clinic", "Next: check the clinic"),
  ];
}
