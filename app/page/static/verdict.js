// What `check` says of the protocol.

import { byId, counted, element, fill, write } from "./dom.js";
import { notice } from "./values.js";

const lineOf = (problem) => Number(problem.match(/, line (\d+):/)?.[1]) || undefined;

export function showCheckState(text, tone = "") {
  write(byId("check-state"), text);
  byId("check-state").className = `badge ${tone}`;
}

export function showProblems(problems, editor) {
  showCheckState("Cannot run", "error");
  editor.mark(problems.map(lineOf));
  const item = (problem) => {
    const line = lineOf(problem);
    return element(
      "li.error",
      { "data-line": line, onclick: () => line && editor.select(line) },
      problem,
    );
  };
  fill(byId("verdict"), element("ul.notices", {}, problems.map(item)));
}

export function showVerdict(verdict, editor) {
  showCheckState("Ready to run", "good");
  editor.mark([]);
  const { sweeps, points, duration, notes, steps, more_steps: more } = verdict;
  if (!steps) return fill(byId("verdict")); // a probe
  const row = (cells) =>
    element(
      "tr",
      {},
      cells.map((cell) => element("td", {}, cell)),
    );
  fill(
    byId("verdict"),
    element(
      "p.summary",
      {},
      `${counted(sweeps, "sweep")}, ${counted(points, "point")}, about ${duration}`,
    ),
    element(
      "ul.notices",
      {},
      notes.map((note) => notice("warning", note)),
    ),
    element(
      "table",
      {},
      element(
        "tbody",
        {},
        steps.map(row),
        more > 0 && row([`and ${counted(more, "step")} more`, ""]),
      ),
    ),
  );
}
