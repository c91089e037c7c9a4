// The "Results" view: holds what the user has chosen, and asks the server what follows from it.

import { call, download, oneAtATime, postOnLeaving } from "./api.js";
import { attempt, byId, counted, element, fill, toast, write } from "./dom.js";
import { onWindow, showMethod } from "./method.js";
import { labelOf, onOptions, showOptions, withFields } from "./options.js";
import { place, resultsAddress } from "./place.js";
import { showFindings, showSubjects, showTables, showTabs } from "./subject.js";
import { notice } from "./values.js";

const NO_CHOICES = { options: {}, series: false, windows: {} };
const NOTICEABLE = 300; // ms
const LEAST_SPAN = 5; // K; less is a room's drift

// A new object for each set of files. `changes` are the choices that the server has yet to save.
let study = { files: [] };
const left = []; // earlier ones, which were closed before their last changes had gone

const noChanges = () => ({ options: {}, windows: {} });
const requestOf = ({ files, changes, subject, method, save, opened }) =>
  ({ files, changes, subject, method, save, opened });

const merged = (choices, changes) => ({
  options: { ...choices.options, ...changes.options },
  series: changes.series ?? choices.series,
  windows: { ...choices.windows, ...changes.windows },
});

/** What is still to be saved, once `sent` is. */
function without(changes, sent) {
  const newer = (part) =>
    Object.fromEntries(Object.entries(changes[part]).filter(([key, x]) => x !== sent[part][key]));
  const series = changes.series === sent.series ? undefined : changes.series;
  return { options: newer("options"), windows: newer("windows"), series };
}

const refresh = oneAtATime(async (superseded) => {
  while (left.length) await attempt(() => call("study", requestOf(left.shift())))();
  const own = study;
  if (!own.files.length) return;
  const asked = requestOf(own);
  own.save = false;
  const timer = setTimeout(() => (byId("working").hidden = own.moving), NOTICEABLE);
  try {
    const view = await call("study", asked);
    if (asked.save && view.kept) own.changes = without(own.changes, asked.changes);
    own.choices = view.choices;
    if (own === study) showOptions(merged(own.choices, own.changes));
    if (view.failure) throw new Error(view.failure);
    own.opened = true;
    if (own === study) show(view, superseded());
  } catch (error) {
    own.save ||= asked.save;
    if (own === study) showFailure(error.message);
  } finally {
    clearTimeout(timer);
    byId("working").hidden = true;
  }
});

function look(wish) {
  Object.assign(study, wish);
  const { files, subject, method } = study;
  history.replaceState(null, "", resultsAddress(files, { subject, method }));
  refresh();
}

function show(view, superseded) {
  const { subject, subjects } = view;
  fill(
    byId("study-errors"),
    view.errors.map(({ source, text }) => notice("error", withFields(`${source}: ${text}`))),
    view.kept === false && notice("warning", view.saved),
    Object.entries(view.doubts).map(([name, text]) => notice("warning", `${labelOf(name)}: ${text}`)),
    seriesHint(view),
  );
  if ("saved" in view) write(byId("saved"), view.saved);
  write(byId("command"), view.command);
  byId("study-simulated").hidden = !view.simulated;
  byId("subject").hidden = byId("downloads").hidden = !subject;
  showSubjects(subjects, subject?.key, (key) => look({ subject: key }));
  if (!subject || (superseded && !study.moving)) return;
  byId("subject").classList.remove("stale");
  write(byId("study-title"), subject.title);
  // What lies above the plot keeps still during a drag: a new warning would move the plot.
  if (!study.moving) {
    showFindings(subject);
    showTabs(subject, (name) => look({ method: name }));
  }
  byId("best").classList.toggle("stale", study.moving);
  showTables(subject);
  study.curves = subjects.filter(({ key }) => key.startsWith("curve")).length;
  showMethod(subject.method, `${study.files} ${subject.key}`, study.curves > 1, view.choices.windows);
}

/** Files whose names differ are taken for different devices, until the user says otherwise. */
function seriesHint({ subjects, choices }) {
  const kelvins = subjects.map(({ temperature }) => temperature).filter(Boolean);
  const [cold, hot] = [Math.min(...kelvins), Math.max(...kelvins)].map(Math.round);
  const isSeries = choices.series || subjects.some(({ key }) => key.startsWith("series"));
  if (isSeries || study.files.length < 2 || !(hot - cold >= LEAST_SPAN)) return null;
  const join = element("button.flag", { onclick: () => byId("series").click() }, "analyse them as one series");
  return notice("info", [`These curves span ${cold} to ${hot} K. If they are of one diode, `, join, "."]);
}

/** The numbers on screen no longer follow from the form, and must not look as if they did. */
function showFailure(text) {
  fill(byId("study-errors"), notice("error", withFields(text)));
  byId("subject").classList.add("stale");
  byId("downloads").hidden = true;
}

function choose(changes, done = true) {
  study.changes = merged(study.changes, changes);
  study.save ||= done;
  study.moving = !done;
  refresh();
}

onOptions((changes) => {
  byId("subject").classList.add("stale");
  choose(changes);
});

onWindow(({ name, key, edges = null, forAll, done }) => {
  const present = merged(study.choices, study.changes).windows;
  const windows = {};
  if (forAll) {
    for (const other of Object.keys(present)) if (other.split("@")[0] === name) windows[other] = null;
  } else if (!edges && key !== name && present[name]) {
    // This curve leaves a window that is common to all, and the others keep it as their own.
    for (let number = 1; number <= study.curves; number++)
      windows[`${name}@${number}`] = present[`${name}@${number}`] ?? present[name];
    windows[name] = null;
  }
  windows[forAll ? name : key] = edges;
  study.method = name;
  choose({ windows }, done);
});

addEventListener("pagehide", () => {
  for (const unsaved of [...left, study].filter(({ save }) => save)) postOnLeaving("study", requestOf(unsaved));
});

export function enterStudy() {
  const { parameters } = place();
  const files = parameters.getAll("file");
  const wish = { subject: parameters.get("subject") ?? "", method: parameters.get("method") ?? "" };
  if (study.save) left.push(study);
  const state = { save: false, moving: false, opened: false };
  study = { files, choices: NO_CHOICES, changes: noChanges(), ...state, ...wish };
  byId("no-study").hidden = files.length > 0;
  byId("study").hidden = !files.length;
  for (const id of ["subject", "downloads", "contents", "study-simulated"]) byId(id).hidden = true;
  write(byId("study-title"), files.length === 1 ? files[0] : counted(files.length, "file"));
  fill(byId("study-errors"));
  write(byId("saved"), "");
  showOptions(NO_CHOICES, true);
  refresh();
}

for (const button of byId("downloads").children) {
  button.onclick = attempt(async () => {
    const label = button.textContent;
    button.disabled = true;
    button.textContent = "Writing…";
    try {
      await download({ files: study.files, choices: study.choices, kind: button.dataset.kind });
    } finally {
      button.disabled = false;
      button.textContent = label;
    }
  });
}

byId("copy").onclick = attempt(async () => {
  getSelection().selectAllChildren(byId("command"));
  if (!navigator.clipboard) return toast("Press Ctrl-C to copy it");
  await navigator.clipboard.writeText(byId("command").textContent);
  toast("Copied. Run it in the page's folder.");
});
