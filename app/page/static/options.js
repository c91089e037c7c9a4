// What a file may not say itself: the options of `diodelab analyze`, as a form.

import { byId, capital, element, fill } from "./dom.js";

const USUAL = {
  temperature: ["Temperature", "e.g. 300 K"],
  area: ["Area", "e.g. 0.5 mm2"],
  diameter: ["or diameter", "e.g. 1 mm"],
  material: ["Material", "e.g. n-GaAs"],
  richardson: ["A* (A cm⁻² K⁻²)", "the material's"],
};

const HINTS = {
  forward: "positive or negative",
  irradiance: "e.g. 100 mW/cm2",
  area_uncertainty: "5 %",
  richardson_uncertainty: "30 % of the material's",
  temperature_uncertainty: "0.5 K",
  sense_resistor: "e.g. 1 kohm",
  current_scale: "e.g. 1e-6",
  light_power: "e.g. 5 mW",
  turn_on_density: "1 A/cm2",
  breakdown_density: "1 mA/cm2",
};

const form = byId("options");
let shown = { options: {}, series: false };

const inputs = () => [...form.querySelectorAll("input[name]")];

function field(name) {
  const [label, placeholder] = USUAL[name] ?? [capital(name.replaceAll("_", " ")), HINTS[name]];
  const list = name === "material" ? "materials" : undefined;
  const title = `--${name.replaceAll("_", "-")}`;
  return element(
    "label",
    { title },
    label,
    element("input", { name, placeholder, list, autocomplete: "off" }),
  );
}

function showMore(more) {
  byId("more-options").hidden = !more;
  byId("more").textContent = more ? "Fewer" : "More";
}

/** Messages name the command line's flags; here each flag leads to its field. */
export function withFields(text) {
  return text.split(/(--[a-z][a-z-]+)/).map((part, index) => {
    const onclick = () => {
      const input = form.elements.namedItem(part.slice(2).replaceAll("-", "_"));
      if (byId("more-options").contains(input)) showMore(true);
      input?.focus();
    };
    return index % 2 ? element("button.flag", { onclick }, part) : part;
  });
}

export function offerOptions(names, materials) {
  if (inputs().length) return;
  const toggle = () => showMore(byId("more-options").hidden);
  fill(
    byId("usual-options"),
    Object.keys(USUAL).map(field),
    element(
      "label.tick",
      { title: "--series" },
      element("input", { type: "checkbox", id: "series" }),
      "One series",
    ),
    element("button", { type: "button", id: "more", onclick: toggle }, "More"),
  );
  fill(byId("more-options"), names.filter((name) => !(name in USUAL)).map(field));
  fill(
    byId("materials"),
    materials.map((value) => element("option", { value })),
  );
  showOptions(shown);
}

export function showOptions(choices) {
  shown = choices;
  if (!inputs().length) return;
  for (const input of inputs()) input.value = choices.options[input.name] ?? "";
  byId("series").checked = choices.series;
  showMore(Object.keys(choices.options).some((name) => !(name in USUAL)));
}

export function onOptions(choose) {
  form.onsubmit = (event) => event.preventDefault();
  form.onchange = () => {
    const options = Object.fromEntries(inputs().map((input) => [input.name, input.value]));
    choose({ options, series: byId("series").checked });
  };
}
