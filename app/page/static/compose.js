// The "New run" view: set up a protocol, a sweep or a probe, check it on a bench, and start it.

import { call, oneAtATime } from "./api.js";
import * as bench from "./bench.js";
import { attempt, byId, fill, offer, toast, write } from "./dom.js";
import { Editor } from "./editor.js";
import { Form } from "./form.js";
import { showCheckState, showProblems, showVerdict } from "./verdict.js";

const TYPING_PAUSE = 400; // ms
const MODES = { protocol: "Protocol", sweep: "One sweep", probe: "Probe" };
const FIRST_PROTOCOL = "shipped:demo";
const NEW = { key: "shipped:new protocol", label: "New protocol" };
// No limits are suggested: only the user knows what the sample can bear.
const NEW_TEXT = `sample: {}
limits: {}
steps:
  - temperatures: [300 K]
    steps:
      - iv: {from: 0 V, to: 1 V, step: 10 mV, stop_at_compliance: true}
`;

const editor = new Editor(byId("protocol-text"), byId("gutter"), () => {
  form.follow();
  changed(TYPING_PAUSE);
});
const form = new Form(editor, () => changed(TYPING_PAUSE));
const remembered = [...byId("view-new").querySelectorAll(".kept :is(input, select):not(#bench)")];
let mode = "protocol";
let opened = { source: null, text: "" }; // as it is on disk
let verdict = null; // of exactly what is on screen
let busy = false;
let starting = false;
let timer;

const isEdited = () => editor.text !== opened.text;
const isShipped = () => opened.source?.startsWith("shipped:");
const stateOf = (input) => (input.type === "checkbox" ? "checked" : "value");

/** A field named `sample.name` goes into `sample`. */
function typedIn(fields) {
  const typed = {};
  for (const [name, text] of new FormData(fields)) {
    const [key, inner] = name.split(".");
    typed[key] = inner ? { ...typed[key], [inner]: text } : text;
  }
  return typed;
}

function order() {
  const protocol = { text: editor.text, source: opened.source ?? "" };
  const what = mode === "protocol" ? protocol : { [mode]: typedIn(byId(`${mode}-fields`)) };
  return { ...what, ...bench.benchOrder() };
}

const check = oneAtATime(async (superseded) => {
  await form.settled();
  const asked = JSON.stringify(order());
  const answer = await call("check", order()).catch((error) => ({ problems: [error.message] }));
  await form.settled();
  if (superseded() || asked !== JSON.stringify(order())) return;
  verdict = answer.verdict;
  if (verdict) showVerdict(verdict, editor);
  else showProblems(answer.problems, editor);
  if (verdict?.diode) bench.showUsualDiode(verdict.diode);
  showStart();
});

function keepDraft() {
  const fields = remembered.map((input) => input[stateOf(input)]);
  sessionStorage.draft = JSON.stringify({ opened, text: editor.text, mode, fields });
}

function restoreDraft() {
  const draft = JSON.parse(sessionStorage.draft ?? "null");
  if (!draft) return;
  ({ opened, mode, text: editor.text } = draft);
  remembered.forEach((input, index) => (input[stateOf(input)] = draft.fields[index]));
}

function changed(wait = 0) {
  verdict = null;
  offer(byId("modes"), MODES, mode, (chosen) => {
    mode = chosen;
    changed();
  });
  for (const part of document.querySelectorAll("[data-mode]")) part.hidden = part.dataset.mode !== mode;
  const { kind, "settings.frequency": frequency } = byId("sweep-fields").elements;
  frequency.disabled = frequency.parentNode.hidden = kind.value !== "cv";
  bench.showBench(mode);
  showCheckState("Checking…");
  showStart();
  write(byId("edited"), isEdited() ? "edited; a run uses the text as it is here" : "");
  byId("save").hidden = isShipped() || !isEdited();
  keepDraft();
  clearTimeout(timer);
  timer = setTimeout(check, wait);
}

function showStart() {
  const simulated = verdict?.simulated ?? bench.isSimulated();
  const note = simulated ? "No instrument is touched." : "This energises the sample.";
  byId("start").disabled = busy || starting || !verdict;
  write(byId("start"), simulated ? "Start the simulated run" : "Start on the real bench");
  write(byId("start-note"), busy ? "A run is going on." : note);
}

/** What is typed while the file comes is newer than the file, and stays. */
async function open(source) {
  const before = editor.text;
  const text = source === NEW.key ? NEW_TEXT : (await call("protocol", { name: source })).text;
  await form.settled();
  const untouched = editor.text === before;
  if (untouched) editor.text = text;
  if (untouched || !opened.source) opened = { source, text: untouched ? editor.text : text };
  byId("protocol-choice").value = opened.source;
  if (editor.text !== before) form.follow();
}

async function save(name, replace) {
  await form.settled();
  const { text } = editor;
  const saved = await call("save", { name, text, replace, was: opened.text });
  opened = { source: saved.name, text };
  toast(`Saved as ${saved.name}`);
  await enterCompose();
}

/** Files may have changed since the last visit; an edit in progress outlives that, and a reload. */
export async function enterCompose() {
  const shelf = await call("shelf");
  const choice = byId("protocol-choice");
  fill(
    choice,
    bench.group("In this folder", shelf.protocols),
    bench.group("Ready-made", [NEW, ...shelf.shipped_protocols]),
  );
  bench.offerBenches(shelf);
  bench.showBench(mode);
  choice.value = opened.source;
  if (!opened.source && editor.text) opened = { source: (choice.value = NEW.key), text: NEW_TEXT };
  if (!isEdited()) await open(choice.value || (shelf.protocols[0]?.key ?? FIRST_PROTOCOL));
  changed();
}

export function showBusy(isBusy) {
  busy = isBusy;
  showStart();
}

async function choose(source) {
  await form.settled();
  byId("protocol-choice").value = opened.source;
  if (isEdited() && !confirm("Discard your changes to this protocol?")) return;
  await open(source);
  changed();
}

restoreDraft();
if (editor.text) form.follow();

byId("save").onclick = attempt(() => save(opened.source, true));
byId("new").onclick = attempt(() => choose(NEW.key));
byId("protocol-choice").onchange = attempt(({ target }) => choose(target.value));

byId("save-as").onclick = attempt(async () => {
  const name = prompt("Save the protocol in the page's folder as", "my-protocol.yaml");
  if (name) await save(name.trim(), false);
});

byId("view-new").oninput = ({ target }) => {
  if (["speed", "asking", "out"].includes(target.id)) keepDraft();
  else if (target.closest(".kept")) changed(TYPING_PAUSE);
};

byId("launch").onsubmit = attempt(async () => {
  if (starting || !verdict) return;
  starting = true;
  showStart();
  try {
    await call("start", { ...order(), ...bench.paceOrder(), out: byId("out").value });
    busy = true;
    byId("out").value = "";
    keepDraft();
    location.hash = "#live";
  } finally {
    starting = false;
    showStart();
  }
});

// Enter in a field must not energise a sample.
byId("launch").onkeydown = (event) => {
  if (event.key === "Enter" && event.target !== byId("start")) event.preventDefault();
};
