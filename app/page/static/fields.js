// Fields for any JSON schema. Each tells of a change by its path, and knows nothing of YAML.
//
// A `spot` is where a value stands: {schema, root, path, value, keep, send}. `root` holds the
// schema's definitions; `keep` and what `send` takes are those of the server's `Change`.

import { capital, element } from "./dom.js";

const FIRST_FEW = 4; // of a section's keys, which show even when they are empty
const BETWEEN_ITEMS = /;|,(?!\d)|(?<!\d),/; // not a decimal comma, which the check will name
const LABELS = { richardson: "A* (A cm⁻² K⁻²)", nplc: "NPLC", values: "List" };

const unfolded = new Set(); // the paths of the sections whose every key shows

export const isMapping = (value) => value?.constructor === Object;
const titleOf = (key) => LABELS[key] ?? capital(key.replaceAll("_", " "));
const itemsIn = (text) => text.split(BETWEEN_ITEMS).map((item) => item.trim()).filter(Boolean);
const asText = (value) =>
  [value ?? ""].flat().map((item) => (isMapping(item) ? JSON.stringify(item) : item)).join(", ");

/** Without references, and without the choice of null. */
export function resolved(schema, root) {
  const { $ref, anyOf, ...own } = schema;
  const inner = $ref ? root.$defs[$ref.split("/").at(-1)] : anyOf?.find((x) => x.type !== "null");
  return inner ? { ...resolved(inner, root), ...own } : own;
}

export function within(spot, key, schema = spot.schema.properties[key]) {
  const path = [...spot.path, key];
  return { ...spot, schema: resolved(schema, spot.root), path, value: spot.value?.[key] };
}

/** What is written for a value that must be there, before anything is typed. */
export function blank({ schema, root }) {
  if (schema.type === "object") return {};
  return schema.items ? (resolved(schema.items, root).const ?? []) : "";
}

function set({ path, keep, send, schema, root }, value) {
  const stays = value === null && path.length <= keep;
  send({ path, keep, value: stays ? blank({ schema, root }) : value });
}

function hint({ schema, root }) {
  if (schema.items) {
    const item = resolved(schema.items, root);
    return item.enum?.join(", ") ?? `${item.examples ? `e.g. ${item.examples[0]}` : "a"}, …`;
  }
  if (typeof schema.default === "number") return `${schema.default} ${schema.unit ?? ""}`;
  return schema.default ?? (schema.examples && `e.g. ${schema.examples[0]}`);
}

/** A field that is emptied on the way to a new value keeps its key, and so its comment. */
function textInput(path, text, placeholder, take) {
  return element("input", {
    name: path.length > 1 ? path.join(".") : `protocol.${path[0]}`,
    value: text,
    placeholder,
    autocomplete: "off",
    list: path.at(-1) === "material" ? "form-materials" : undefined,
    oninput: ({ target }) => target.value.trim() && take(target.value.trim()),
    onchange: ({ target }) => target.value.trim() || take(""),
  });
}

function choice(spot) {
  const { schema, value, path } = spot;
  const words = (item) => ({ true: "yes", false: "no" })[item] ?? item;
  const items = [...new Set([...(schema.enum ?? [true, false]), value ?? []].flat())];
  const option = (item) => element("option", { selected: item === value || undefined }, words(item));
  const onchange = ({ target }) => set(spot, items[target.selectedIndex - 1] ?? null);
  const usual = element("option", {}, `(${words(schema.default ?? "automatic")})`);
  return element("select", { name: path.join("."), onchange }, usual, items.map(option));
}

function pair(spot) {
  const { value, path, schema, root } = spot;
  const both = Array.isArray(value) ? [...value] : value ? [`-${value}`, value] : [];
  const ends = path.at(-1) === "position" ? ["x", "y"] : ["lowest", "highest"];
  const end = (index) => {
    const { unit } = resolved(schema.prefixItems[index], root);
    const placeholder = ends[index] + (ends[0] === "x" ? "" : ` (${unit})`);
    return textInput([...path, index], both[index] ?? "", placeholder, (text) => {
      both[index] = text;
      set(spot, both.some(Boolean) ? [both[0] ?? "", both[1] ?? ""] : null);
    });
  };
  return element("span.pair", {}, end(0), end(1));
}

function control(spot) {
  const { schema, path, value } = spot;
  if (schema.enum || schema.type === "boolean") return choice(spot);
  if (schema.prefixItems) return pair(spot);
  const read = (text) => (schema.items ? itemsIn(text) : text);
  return textInput(path, asText(value), hint(spot), (text) => set(spot, text ? read(text) : null));
}

export function field(spot, title = titleOf(String(spot.path.at(-1)))) {
  const { schema } = spot;
  if (schema.type === "object") {
    const inside = schema.properties ? section(spot) : named(spot);
    return element("div.part", { title: schema.description }, element("h4", {}, title), inside);
  }
  const isLong = schema.type === "array" || (schema.type === "string" && !schema.examples);
  const size = (isLong && !schema.enum) || schema.dimension === "density" ? "long" : "";
  return element(`label.${size}`, { title: schema.description }, title, control(spot));
}

/** A section may be written short, as `temperatures: [300 K]`; it stays so while it can. */
function spelledOut(spot, value, shortKey) {
  let short = true;
  const send = (change) => {
    if (short && change.path.at(-1) === shortKey && change.value !== null) {
      value[shortKey] = change.value;
      return spot.send({ ...change, path: spot.path });
    }
    if (short) spot.send({ path: spot.path, value });
    short = false;
    spot.send(change);
  };
  return { ...spot, value, send };
}

/** The fields for a section's `keys`. Those that are empty, optional and not `usual` are folded. */
export function section(given, { keys, usual, more = [] } = {}) {
  const { properties, required = [] } = given.schema;
  const shortKey = "values" in properties ? "values" : required[0];
  const isShort = given.value && !isMapping(given.value);
  const spot = isShort ? spelledOut(given, { [shortKey]: given.value }, shortKey) : given;
  keys ??= Object.keys(properties);
  usual ??= keys.slice(0, FIRST_FEW);
  const isShown = (key) => [...usual, ...required].includes(key) || key in (spot.value ?? {});
  const fields = (some) => some.map((key) => field(within(spot, key)));
  const shown = element("div.fields", {}, fields(keys.filter(isShown)));
  const rest = () => [
    ...fields(keys.filter((key) => !isShown(key))),
    ...more.filter((each) => each.value === undefined).map((each) => field(each)),
  ];
  const place = spot.path.join(".");
  const toggle = element("button.more", { type: "button" });
  let folded = [];
  const show = () => {
    const open = unfolded.has(place);
    if (open && !folded.length) toggle.after(...(folded = rest()));
    for (const node of folded) node.hidden = !open;
    toggle.textContent = open ? "Fewer" : "More";
  };
  toggle.onclick = () => {
    if (!unfolded.delete(place)) unfolded.add(place);
    show();
  };
  if (!keys.every(isShown) || more.some((each) => each.value === undefined)) {
    shown.append(toggle);
    show();
  }
  shown.append(...more.filter((each) => each.value !== undefined).map((each) => field(each)));
  return shown;
}

export function tool(sign, title, onclick) {
  return element("button.tool", { type: "button", title, "aria-label": title, onclick }, sign);
}

/** Values under names of the user's own, such as devices or conditions. */
export function named(given, placeholder = "a name", usual = undefined) {
  const names = Array.isArray(given.value) && given.value.map((name) => [name, {}]);
  const spot = names ? spelledOut(given, Object.fromEntries(names)) : given;
  const entry = (name) => within(spot, name, spot.schema.additionalProperties);
  const row = (name) => {
    const own = { ...entry(name), keep: spot.path.length + 1 };
    const remove = () => spot.send({ path: own.path, keep: spot.keep, redraw: true });
    const keys = Object.keys(own.schema.properties ?? {}).filter((key) => key !== "name");
    const inside = own.schema.properties ? section(own, { keys, usual }) : control(own);
    const parts = [element("strong", {}, name), inside, tool("×", `Remove ${name}`, remove)];
    return element("div.named", {}, parts);
  };
  const input = element("input", { name: `${spot.path.join(".")}+`, placeholder });
  const add = () => {
    for (const name of itemsIn(input.value).filter((name) => !Object.hasOwn(spot.value ?? {}, name)))
      spot.send({ path: [...spot.path, name], value: blank(entry(name)), redraw: true });
  };
  input.onkeydown = ({ key }) => key === "Enter" && add();
  const button = element("button", { type: "button", onclick: add }, "Add");
  const rows = Object.keys(isMapping(spot.value) ? spot.value : {}).map(row);
  return element("div.names", {}, rows, element("div.pair", {}, input, button));
}
