// What is known of one curve, one series or one set of devices.

import { GREY, PALETTE, warmth } from "./colours.js";
import { byId, counted, element, fill } from "./dom.js";
import { withFields } from "./options.js";
import { equations, notice, symbol, tile } from "./values.js";

export function showSubjects(subjects, current, choose) {
  const kelvins = subjects.map((subject) => subject.temperature).filter(Boolean);
  const [cold, hot] = [Math.min(...kelvins), Math.max(...kelvins)];
  const colour = (kelvin) =>
    hot - cold > 1 && kelvin ? warmth((kelvin - cold) / (hot - cold)) : GREY;
  const row = ({ key, title, temperature, warnings }) => {
    const isCurve = key.startsWith("curve");
    const dot = element("span.dot");
    Object.assign(
      dot.style,
      isCurve
        ? { background: colour(temperature) }
        : { background: PALETTE[0], borderRadius: "2px" },
    );
    return element(
      key === current ? "li.current" : "li",
      { "data-subject": key },
      dot,
      element("button.entry", { onclick: () => choose(key) }, title),
      warningBadge(warnings),
    );
  };
  byId("contents").hidden = subjects.length < 2;
  fill(byId("subjects"), subjects.map(row));
}

function tableCard(title, headings, rows) {
  const head =
    headings &&
    element(
      "thead",
      {},
      element(
        "tr",
        {},
        headings.map((text) => element("th", {}, text)),
      ),
    );
  const row = ([name, ...cells]) =>
    element(
      "tr",
      {},
      element("th", {}, name),
      cells.map((cell) => element("td", {}, cell)),
    );
  const table = element("table", {}, head, element("tbody", {}, rows.map(row)));
  return (
    rows.length > 0 &&
    element("article.card", {}, element("header", {}, element("h2", {}, title)), table)
  );
}

function valuesTable({ title, rows }) {
  const columns = [
    ...new Map(rows.flatMap(([, values]) => values).map((value) => [value.key, value])).values(),
  ];
  const cell = (values, { key }) =>
    element("span.whole", {}, values.find((value) => value.key === key)?.text ?? "–");
  const cells = ([name, values]) => [name, ...columns.map((column) => cell(values, column))];
  return tableCard(title, ["", ...columns.map(symbol)], rows.map(cells));
}

const warningBadge = (count) =>
  count > 0 && element("span.badge.warning", { title: counted(count, "warning") }, count);

const warningList = (warnings) =>
  warnings.length > 0 &&
  element(
    "ul.notices",
    {},
    warnings.map(({ text }) => notice("warning", withFields(text))),
  );

function methodsTable(methods) {
  const cells = (method) => [
    method.title,
    method.skipped
      ? element("span.faint", {}, withFields(method.skipped))
      : [equations(method.values), warningList(method.warnings)],
    element("span.whole", {}, method.window),
  ];
  return tableCard("All methods", ["Method", "Values", "Window"], methods.map(cells));
}

export function showFindings(subject) {
  fill(
    byId("best"),
    subject.best.map((value) => tile(value)),
  );
  fill(
    byId("findings"),
    subject.mechanism && [
      element("h3", {}, "Mechanism"),
      element("h2", {}, subject.mechanism),
      element("p", {}, subject.evidence),
    ],
    subject.notes?.map((note) => element("p", {}, note)),
    warningList(subject.warnings),
  );
}

export function showTabs(subject, choose) {
  const tab = ({ name, title, skipped, chosen, warnings }) =>
    element(
      `button.${skipped ? "skipped" : ""}.${chosen ? "chosen" : ""}`,
      {
        "data-method": name,
        "aria-pressed": name === subject.method.name,
        onclick: () => choose(name),
      },
      title,
      warningBadge(warnings.length),
    );
  fill(byId("method-tabs"), subject.methods.map(tab));
}

export function showTables(subject) {
  const tables = subject.tables?.map(valuesTable).filter(Boolean) ?? [];
  byId("method").classList.toggle("first", subject.key.startsWith("devices"));
  fill(byId("lead"), subject.key.startsWith("series") && tables.shift());
  fill(
    byId("tables"),
    tables,
    methodsTable(subject.methods.filter(({ name }) => name !== "plain")),
    tableCard("Not determined", null, subject.omitted ?? []),
    tableCard("How it was read, and what was assumed", null, subject.facts),
  );
}
