// The live view. An update holds the status, and only those other parts that have changed.

import { Chart } from "./chart.js";
import { byId, capital, counted, fill, offer, onOneClick, write } from "./dom.js";
import { inLog } from "./drawing.js";
import { withLabels } from "./options.js";
import { showOverviews } from "./overviews.js";
import { resultsAddress } from "./place.js";
import { resumeRun } from "./resume.js";
import { equations, notice, tile } from "./values.js";

const SCALES = { log: "Log", linear: "Linear" };
const KINDS = { iv: "I-V", cv: "C-V", cf: "C-f", hold: "Hold" };
const TONES = {
  complete: "good",
  failed: "error",
  killed: "error",
  interrupted: "warning",
  paused: "warning",
  waiting: "warning",
};
const LEVELS = ["error", "warning", "info"];
const HEADLINE = [
  { key: "ideality", name: "Ideality factor", letter: "n" },
  { key: "barrier_height", name: "Barrier height", letter: "φ", subscript: "B" },
  { key: "series_resistance", name: "Series resistance", letter: "R", subscript: "s" },
];

function panel(card, rest) {
  const frame = card.querySelector(".chart");
  return { card, frame, note: card.querySelector(".note"), chart: new Chart(frame, rest) };
}

const run = { curves: {}, series: { methods: {}, warnings: [] }, log: [] };
const view = { sweep: "log", curves: "log", kind: "iv" };
const sweepPanel = panel(byId("sweep"), 0);
const curvesPanel = panel(byId("curves"), 1000);
const temperaturePanel = panel(byId("temperature"), 700);
const seriesPanels = [...document.querySelectorAll("[data-series]")].map((card) =>
  panel(card, 700),
);

byId("run-resume").onclick = onOneClick(() => resumeRun(run.status.file, run.status.simulated));

function offerView(node, labels, key, show) {
  offer(node, labels, view[key], (value) => {
    view[key] = value;
    show();
  });
}

/** Only a current spans decades, so only it has a choice of scale. */
function showOnScale({ chart }, node, figure, key, show) {
  const isCurrent = figure?.name === "iv";
  node.hidden = !isCurrent;
  offerView(node, SCALES, key, show);
  chart.show(isCurrent && view[key] === "log" ? inLog(figure) : figure);
}

function showStatus(busy) {
  const { status } = run;
  byId("run").dataset.phase = status.phase;
  write(
    byId("run-name"),
    status.name || (status.ended ? "The run did not start" : "Opening the bench…"),
  );
  const phase = run.probe && status.phase === "interrupted" ? "stopped" : status.phase;
  write(byId("phase"), capital(phase));
  byId("phase").className = `badge ${TONES[phase] ?? ""}`;
  byId("run-simulated").hidden = !status.simulated;
  write(byId("run-file"), status.file ?? "");
  byId("run-resume").hidden = busy || !status.resumable;
  byId("run-open").hidden = !status.file;
  byId("run-open").href = resultsAddress([status.file]);
  byId("progress").value = status.fraction;
  write(byId("activity"), status.activity);
  const left =
    status.remaining &&
    ` · ${status.remaining}${status.simulated ? " of simulated time" : ""} left`;
  write(byId("remaining"), `${Math.floor(100 * status.fraction)} %${left}`);
}

function showProbe() {
  const { probe, status } = run;
  byId("run").classList.toggle("probing", Boolean(probe));
  byId("sighting").hidden = !probe;
  if (!probe) return;
  const isLive = status.phase === "running";
  byId("sighting").dataset.state = isLive ? probe.state : "";
  write(byId("sighting"), probe.words && `${isLive ? "" : "Last seen. "}${probe.words}`);
}

function showReadout() {
  const { values, sweep, status } = run;
  const origin =
    values && (values.final ? `from the ${values.about}` : "estimate from the sweep so far");
  const parameter = (wanted) => {
    const found = values?.values.find((value) => value.key === wanted.key);
    if (found) return tile(found, origin, values.final ? "" : "provisional");
    return tile(
      { ...wanted, text: "–" },
      values ? "not determined" : "after a forward sweep begins",
    );
  };
  const points = sweep
    ? `point ${sweep.points.toLocaleString("en")} of ${sweep.planned.toLocaleString("en")}`
    : "none yet";
  fill(
    byId("readout"),
    HEADLINE.map(parameter),
    tile({ key: "reading", name: "Latest reading", text: status.reading || "–" }, points),
    tile(
      { key: "temperature", name: "Temperature", text: status.climate?.text ?? "–" },
      status.climate?.note,
    ),
  );
}

function showSweep() {
  const { sweep } = run;
  write(sweepPanel.card.querySelector("h2"), sweep ? `Sweep ${sweep.number}` : "Sweep");
  write(sweepPanel.note, sweep?.label ?? "");
  const node = sweepPanel.card.querySelector(".switch");
  showOnScale(sweepPanel, node, sweep?.figure, "sweep", showSweep);
}

function showCurves() {
  const kinds = Object.keys({ ...KINDS, ...run.curves }).filter((kind) => kind in run.curves);
  const node = curvesPanel.card.querySelector(".kinds");
  node.hidden = kinds.length < 2;
  const labels = Object.fromEntries(kinds.map((kind) => [kind, KINDS[kind] ?? capital(kind)]));
  offerView(node, labels, "kind", showCurves);
  const figure = run.curves[view.kind] ?? run.curves[kinds[0]];
  showOnScale(curvesPanel, curvesPanel.card.querySelector(".scales"), figure, "curves", showCurves);
}

function showSeries() {
  for (const { card, frame, note, chart } of seriesPanels) {
    const method = run.series.methods[card.dataset.series];
    frame.dataset.empty = method?.skipped
      ? `Not yet: ${method.skipped}.`
      : "This grows with each temperature.";
    fill(note, equations(method?.values ?? []));
    chart.show(method?.figure && { ...method.figure, legend: false });
  }
  showLog();
}

function showLog() {
  const ofSeries = run.series.warnings.map(({ text }) => ({
    level: "warning",
    text,
    when: "the series so far",
  }));
  const entries = [...run.log, ...ofSeries].sort(
    (a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level),
  );
  const warnings = entries.filter((entry) => entry.level !== "info").length;
  write(byId("log-count"), warnings ? counted(warnings, "warning") : "");
  const line = ({ level, text, when, count }) =>
    notice(level, withLabels(text), count > 1 ? `${count} times, last: ${when}` : when);
  fill(byId("log"), entries.map(line));
}

const PARTS = {
  sweep: showSweep,
  curves: showCurves,
  temperature: () => temperaturePanel.chart.show(run.temperature),
  series: showSeries,
  overviews: () => showOverviews(run.overviews),
  log: showLog,
};

export function showLive(update) {
  byId("no-run").hidden = Boolean(update.run);
  byId("run").hidden = !update.run;
  if (!update.run) return;
  const changed = update.run !== run.run || update.revision !== run.revision;
  Object.assign(run, update);
  showStatus(update.busy);
  showProbe();
  if (changed) showReadout();
  for (const [part, show] of Object.entries(PARTS)) if (part in update) show();
}
