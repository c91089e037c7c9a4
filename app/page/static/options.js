// What a file may not say itself: the options of `diodelab analyze`, as a form.

import { byId, capital, element, fill } from "./dom.js";

const USUAL = {
  temperature: ["Temperature", "e.g. 300 K"],
  area: ["Area", "e.g. 0.5 mm2"],
  diameter: ["or diameter", "e.g. 1 mm"],
  material: ["Material", "e.g. n-GaAs"],
  richardson: ["A* (A cm⁻² K⁻²)", "the material's"],
};

const LABELS = { diameter: "Diameter", richardson: "A*", series: "One series" };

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
  const [label, placeholder] = USUAL[name] ?? [labelOf(name), HINTS[name]];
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

export const labelOf = (name) => LABELS[name] ?? USUAL[name]?.[0] ?? capital(name.replaceAll("_", " "));

/** As `withFields`, where the fields are not at hand. */
export const withLabels = (text) =>
  text.replace(/--([a-z][a-z-]+)/g, (flag, name) => (name in USUAL ? labelOf(name) : flag));

/** Messages name the command line's flags; here each becomes its field's name, and leads there. */
export function withFields(text) {
  return text.split(/(--[a-z][a-z-]+)/).map((part, index) => {
    if (index % 2 === 0) return part;
    const name = part.slice(2).replaceAll("-", "_");
    const onclick = () => {
      const input = name === "window" ? byId("low") : form.elements.namedItem(name);
      if (byId("more-options").contains(input)) showMore(true);
      input?.focus();
    };
    return element("button.flag", { onclick }, labelOf(name));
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
  showOptions(shown, true);
}

/** A field in which somebody is typing is left alone, unless these are `other` files' choices. */
export function showOptions(choices, other = false) {
  const isHidden = (name) => !(name in USUAL) && !(name in shown.options);
  const more = Object.keys(choices.options).some(isHidden);
  shown = choices;
  if (!inputs().length) return;
  for (const input of inputs()) {
    if (other || input.value === input.defaultValue)
      input.value = input.defaultValue = choices.options[input.name] ?? "";
  }
  byId("series").checked = choices.series;
  if (more || other) showMore(Object.keys(choices.options).some((name) => !(name in USUAL)));
}

/** `choose` gets only what has changed. */
export function onOptions(choose) {
  form.onsubmit = (event) => event.preventDefault();
  form.onchange = ({ target }) => {
    if (target.id === "series") return choose({ series: target.checked });
    target.defaultValue = target.value;
    choose({ options: { [target.name]: target.value } });
  };
}
