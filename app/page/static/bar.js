// What stays on screen in every view: the outputs, pause and stop, questions and alarms.

import { call } from "./api.js";
import { attempt, byId, capital, element, fill, onOneClick, write } from "./dom.js";

const DOUBLE_CLICK = 600; // ms, within which a click was meant for the question before

let status = null;
let question = null;
let alarms = [];
let holding;

const isHeld = () => ["paused", "pausing"].includes(status?.phase);

byId("stop").onclick = attempt(() => call("stop"));
byId("pause").onclick = onOneClick(() => call(isHeld() ? "resume" : "pause"));
byId("ask-again").onclick = attempt(async () => {
  byId("ask-again").disabled = true;
  await call("off").finally(() => (byId("ask-again").disabled = false));
});
byId("off-by-hand").onclick = attempt(() =>
  call("off_by_hand", { keys: alarms.map(({ key }) => key) }),
);
byId("prompt").onsubmit = attempt(async () => {
  holdDone();
  await call("answer", { key: question.key, text: byId("prompt-answer").value }).catch((error) =>
    write(byId("prompt-refusal"), error.message),
  );
});

function holdDone() {
  byId("done").disabled = true;
  clearTimeout(holding);
  holding = setTimeout(() => (byId("done").disabled = false), DOUBLE_CLICK);
}

function showOutputs(known, going = false) {
  const lamp = ([name, on]) => {
    const state = on && (known || going) ? "on" : known ? "off" : "unknown";
    return element(`li.${state}`, { "data-output": name }, `${capital(name)} ${state}`);
  };
  // Until the bench is open, nobody knows what is on.
  byId("outputs").hidden = !status || (known && !status.begun);
  fill(byId("outputs"), Object.entries(status?.outputs ?? {}).map(lamp));
}

function showQuestion(prompt) {
  const answer = byId("prompt-answer");
  const isNew = prompt && prompt.key !== question?.key;
  question = prompt;
  byId("prompt").hidden = !prompt;
  if (!isNew) return;
  write(byId("prompt-text"), prompt.text);
  answer.hidden = !prompt.wants_answer;
  answer.required = prompt.wants_answer;
  answer.value = "";
  write(byId("prompt-refusal"), "");
  holdDone();
}

export function showBar(update) {
  status = update.status;
  const going = Boolean(status && !status.ended);
  // The rests between a probe's looks are too short for anyone to take them for "off".
  if (update.probe && status.phase === "running") status.outputs.source = true;
  alarms = update.alarms;
  byId("offline").hidden = true;
  byId("steering").hidden = !going;
  byId("unsafe").hidden = !alarms.length;
  const lines = alarms.map(({ text }) => text).join("\n");
  write(byId("unsafe-text"), lines && `Not every output is confirmed off.\n${lines}`);
  write(byId("stop"), status?.phase === "stopping" ? "Stopping…" : "Stop");
  write(byId("pause"), isHeld() ? "Resume" : "Pause");
  showOutputs(!alarms.length && !(status?.ended && !status.safe), going);
  showQuestion(update.prompt);
  const progress = going ? `${Math.floor(100 * status.fraction)} % · ` : "";
  const asking = update.prompt ? "Waiting for you · " : progress;
  document.title = `${alarms.length ? "MAY STILL BE ON · " : asking}diodelab`;
}

export function showSilence() {
  const going = status && !status.ended;
  const text = going
    ? "diodelab does not answer, so what is shown here is out of date. Look at its terminal, and at the instruments."
    : "diodelab has closed. Start it again with “diodelab serve”, and open the new address.";
  write(byId("offline"), text);
  byId("offline").hidden = false;
  byId("offline").classList.toggle("error", Boolean(going));
  if (going) showOutputs(false);
  document.title = "No contact · diodelab";
}
