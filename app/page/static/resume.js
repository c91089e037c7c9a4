// Finishes an interrupted run.

import { call } from "./api.js";
import { byId, counted, element, fill, onOneClick, write } from "./dom.js";

const MOST_WAITING = 5;

let resuming = false;

/** A bench file's name, "" for the bench as it was, or null if the user thinks better of it. */
async function askForBench(name, simulated) {
  const shelf = await call("shelf");
  const alike = shelf.benches.filter(({ key }) => shelf.simulated_benches.includes(key) === simulated);
  if (simulated && !alike.length) return "";
  const warning = "This energises the sample. The same sample must still be mounted.";
  write(byId("resume-title"), `Resume ${name}`);
  write(byId("resume-note"), simulated ? "No instrument is touched." : warning);
  const options = alike.map(({ key, label }) => new Option(label, key));
  fill(byId("resume-bench"), new Option("The bench as it was", ""), options);
  const dialog = byId("resuming");
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((closed) => (dialog.onclose = closed));
  return dialog.returnValue ? byId("resume-bench").value : null;
}

export async function resumeRun(name, simulated) {
  if (resuming) return;
  resuming = true;
  try {
    const bench = await askForBench(name, Boolean(simulated));
    if (bench === null) return;
    await call("finish", { name, bench: bench || null });
    location.hash = "#live";
  } finally {
    resuming = false;
  }
}

export const resumeButton = (name, run) =>
  element("button.resume", { onclick: onOneClick(() => resumeRun(name, run.simulated)) }, "Resume");

/** The folder's newest unfinished runs, on Live. The one that is `shown` has its own button. */
export function showWaiting(entries, shown) {
  const waiting = entries.filter(({ name, run }) => run?.resumable && name !== shown);
  const row = ({ name, run }) => {
    const facts = [run.sample, run.date.slice(0, 10), run.outcome, counted(run.sweeps, "sweep")];
    const about = element("small", {}, facts.filter(Boolean).join(" · "));
    return element("li", {}, element("span.entry", {}, name, about), resumeButton(name, run));
  };
  byId("waiting").hidden = !waiting.length;
  fill(byId("waiting-runs"), waiting.slice(0, MOST_WAITING).map(row));
}

byId("resume-go").onclick = () => byId("resuming").close("go");
byId("resume-cancel").onclick = () => byId("resuming").close("");
