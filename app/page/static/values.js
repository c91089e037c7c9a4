// Parameters and warnings, whose words and digits the server has chosen.

import { element } from "./dom.js";

export function symbol({ name, letter, subscript }) {
  if (!letter) return name;
  const parts = [element("var", {}, letter), subscript && element("sub", {}, subscript)];
  return element("span", { title: name }, parts);
}

export function equations(values) {
  const sources = ({ budget = [] }) => budget.map((part) => part.join(": ")).join("\n");
  const equation = (value) =>
    element("span.whole", { title: sources(value) }, symbol(value), " = ", value.text);
  return element("span.equations", {}, values.map(equation));
}

function budget(parts) {
  const row = ([source, size]) => element("div", {}, element("span", {}, source), size);
  const summary = element("summary", {}, "Sources of the error");
  return element("details.budget.note", {}, summary, parts.map(row));
}

/** A tile with a note belongs to a run, and is drawn anew too often to be unfolded. */
export function tile(value, note = "", kind = "") {
  return element(
    `div.card.tile.${kind}`,
    { "data-key": value.key },
    element("div.note", {}, value.name, value.letter && [" ", symbol(value)]),
    element("strong", {}, value.text),
    note ? element("div.note", {}, note) : value.budget?.length > 0 && budget(value.budget),
  );
}

export function notice(level, text, aside = "") {
  return element(`li.${level}`, {}, text, aside && element("small", {}, aside));
}
