// The list of past runs and data files, and files that are dropped on the page.

import { call, upload } from "./api.js";
import { attempt, byId, counted, element, fill, toast, write } from "./dom.js";
import { offerOptions } from "./options.js";
import { place, resultsAddress } from "./place.js";
import { resumeButton, showWaiting } from "./resume.js";

const MOST_LISTED = 200;
const FEW = 8;
const MOST_BYTES = 100e6; // the server's limit; it would cut a larger file off without a word
const DATE = {
  day: "numeric",
  month: "short",
  year: "numeric",
  hour: "2-digit",
  minute: "2-digit",
};

let entries = [];
let whole = true;
let busy = false;
let shownLive = null; // the file of the run on Live

const openFiles = () => place().parameters.getAll("file");

function open(files) {
  location.hash = resultsAddress(files);
}

function row({ name, modified, run }) {
  const isOpen = openFiles().includes(name);
  const toggle = ({ target }) => {
    const others = openFiles().filter((file) => file !== name);
    open(target.checked ? [...others, name] : others);
  };
  const facts = run
    ? [run.sample, run.date.slice(0, 10), run.simulated && "simulated", run.outcome, counted(run.sweeps, "sweep")]
    : [new Date(1000 * modified).toLocaleString("en-GB", DATE)];
  const tick = {
    type: "checkbox",
    checked: isOpen || undefined,
    "aria-label": `Include ${name}`,
    onchange: toggle,
  };
  return element(
    isOpen ? "li.current" : "li",
    { title: run?.title },
    element("input", tick),
    element(
      "button.entry",
      { onclick: () => open([name]) },
      name,
      element("small", {}, facts.filter(Boolean).join(" · ")),
    ),
    run?.resumable && !busy && resumeButton(name, run),
    name.startsWith("uploads/") &&
      element("button.remove", { title: `Remove ${name}`, onclick: attempt(() => remove(name)) }, "×"),
  );
}

async function remove(name) {
  if (!confirm(`Remove the page's copy, ${name}, and the choices saved for it?`)) return;
  await call("remove", { name });
  if (openFiles().includes(name)) open(openFiles().filter((file) => file !== name));
  await listFiles();
}

function showFiles() {
  showWaiting(busy ? [] : entries, shownLive);
  const wanted = byId("filter").value.toLowerCase();
  const found = entries.filter(({ name, run }) => {
    const words = (run?.words ?? name).toLowerCase();
    return wanted.split(/\s+/).every((word) => words.includes(word));
  });
  const more = found.length - MOST_LISTED;
  byId("filter").hidden = entries.length <= FEW && !wanted;
  fill(
    byId("files"),
    found.slice(0, MOST_LISTED).map(row),
    more > 0 && element("li.faint", {}, `and ${more} more`),
    !whole && element("li.faint", {}, "This folder has too many files to list them all."),
  );
}

export async function listFiles() {
  showFiles();
  const listing = await call("files");
  entries = listing.files;
  whole = listing.whole;
  write(byId("folder"), `in ${listing.folder}`);
  offerOptions(listing.options, listing.materials);
  showFiles();
}

export function showFilesBusy(isBusy, file) {
  if (busy === isBusy && shownLive === file) return;
  [busy, shownLive] = [isBusy, file];
  if (place().view === "results" || !busy) attempt(listFiles)();
  else showFiles();
}

async function take(files) {
  const names = [];
  for (const file of files) {
    try {
      if (file.size > MOST_BYTES)
        throw new Error(`larger than ${MOST_BYTES / 1e6} MB; copy it into the page's folder`);
      names.push(await upload(file));
    } catch (error) {
      toast(`${file.name}: ${error.message}`, "error");
    }
  }
  const data = names.filter((name) => !name.endsWith(".journal"));
  if (data.length) open(data);
}

byId("filter").oninput = showFiles;

byId("upload").onchange = async ({ target }) => {
  await take([...target.files]);
  target.value = "";
};

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}
