// Switches between the views, and keeps asking the server how the run is going.

import { call } from "./api.js";
import { showBar, showSilence } from "./bar.js";
import { enterCompose, showBusy } from "./compose.js";
import { attempt, byId } from "./dom.js";
import { listFiles, showFilesBusy } from "./files.js";
import { showLive } from "./live.js";
import { place } from "./place.js";
import { enterStudy } from "./study.js";

const PAUSES = { busy: 60, idle: 250, silent: 1500 }; // ms between two questions
const PATIENCE = 10_000;

const VIEWS = {
  live: listFiles,
  new: enterCompose,
  results: () => Promise.all([enterStudy(), listFiles()]),
};

let choosing = false;

const route = attempt(async () => {
  const view = Object.hasOwn(VIEWS, place().view) ? place().view : "live";
  for (const link of document.querySelectorAll(".top nav a")) {
    const name = link.hash.slice(1).split("?")[0];
    link.setAttribute("aria-current", name === view);
    byId(`view-${name}`).hidden = name !== view;
    if (name === view && location.hash.startsWith(`#${name}`)) link.href = location.hash;
  }
  await VIEWS[view]();
});

async function chooseFirstView(update) {
  if (choosing) return;
  choosing = true;
  const isLive = update.run || (await call("files").then(({ files }) => files[0]?.run?.resumable, () => false));
  if (!location.hash) location.replace(isLive ? "#live" : "#new");
  choosing = false;
}

async function poll(seen) {
  const update = await call("live", seen, AbortSignal.timeout(PATIENCE)).catch(() => null);
  const pause = PAUSES[update ? (update.busy ? "busy" : "idle") : "silent"];
  setTimeout(poll, pause, update?.run ? { run: update.run, revision: update.revision } : {});
  if (!update) return showSilence();
  if (!location.hash) attempt(() => chooseFirstView(update))();
  showBar(update);
  showLive(update);
  showBusy(update.busy);
  showFilesBusy(update.busy, update.status?.file ?? null);
}

addEventListener("hashchange", route);
if (location.hash) route();
poll({});
