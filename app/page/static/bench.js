// What to measure on: a bench file, or a simulated sample and how it is simulated.

import { byId, element, fill } from "./dom.js";

const OWN_DIODE = JSON.stringify({ sample: "own:" });

let shelf = { benches: [], simulated_benches: [] };
let picked = sessionStorage.bench; // by hand, in this tab

const chosen = () => JSON.parse(byId("bench").value || OWN_DIODE);
const isServed = () => shelf.simulated_benches.includes(chosen().bench);
const diodeFields = () => [...byId("diode").querySelectorAll("input")];

export const isSimulated = () => Boolean(chosen().sample) || isServed();

export function benchOrder() {
  const diode = Object.fromEntries(diodeFields().map(({ name, value }) => [name, value]));
  return { ...chosen(), diode };
}

export const paceOrder = () => ({
  speed: Number(byId("speed").value) || null, // null is as fast as it can go
  asking: byId("asking").checked,
});

export function group(label, items, valueOf = (key) => key) {
  const option = (item) => element("option", { value: valueOf(item.key) }, item.label);
  return items.length > 0 && element("optgroup", { label }, items.map(option));
}

export function offerBenches(given) {
  shelf = given;
  const others = shelf.samples.map((item) => ({ ...item, label: `Simulated ${item.label}` }));
  fill(
    byId("bench"),
    group("Bench files", shelf.benches, (key) => JSON.stringify({ bench: key })),
    element("option", { value: OWN_DIODE }, "A simulation of your diode"),
    group("Other simulated samples", others, (key) => JSON.stringify({ sample: key })),
  );
}

/** A ready-made protocol is one click from running, so it never gets the last bench unasked. */
export function showBench(mode) {
  const last = mode !== "protocol" && JSON.stringify({ bench: shelf.last_bench });
  const offered = [...byId("bench").options].map(({ value }) => value);
  byId("bench").value = [picked, last].find((value) => offered.includes(value)) ?? OWN_DIODE;
  byId("diode").hidden = byId("bench").value !== OWN_DIODE || mode === "probe";
  byId("speed").parentNode.hidden = !chosen().sample || mode === "probe";
  byId("asking").parentNode.hidden = !isSimulated();
  byId("out").parentNode.hidden = mode === "probe";
}

export function showUsualDiode(values) {
  for (const input of diodeFields()) input.placeholder = values[input.name];
}

byId("bench").addEventListener("input", () => {
  sessionStorage.bench = picked = byId("bench").value;
  if (isServed()) byId("asking").checked = true; // it stands in for a real bench
});
