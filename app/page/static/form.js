// The protocol as a form. The text beside it is the truth: the server makes each change there.

import { call, oneAtATime } from "./api.js";
import { byId, capital, element, fill, toast, write } from "./dom.js";
import { blank, field, isMapping, named, section, tool, within } from "./fields.js";

const TYPING_PAUSE = 250; // ms
const KINDS = { iv: "I-V sweep", cv: "C-V sweep", cf: "C-f sweep" };
const SAMPLE = ["name", "material", "diameter", "area", "doping", "notes"];
const ELSEWHERE = ["sample", "devices", "limits", "steps", "on_finish", "on_failure"];

const titleOf = (kind) => KINDS[kind] ?? capital(kind.replaceAll("_", " "));

export class Form {
  #editor;
  #onEdit;
  #schemas = null;
  #waiting = []; // changes that the text does not have yet
  #outdated = false; // whether the fields must be drawn anew
  #working = false;
  #timer;

  constructor(editor, onEdit) {
    this.#editor = editor;
    this.#onEdit = onEdit;
  }

  /** Resolves once the text has every change that was made in the form. */
  async settled() {
    while (this.#waiting.length || this.#working) await new Promise((go) => setTimeout(go, 30));
  }

  /** The text has changed. Until the form has followed, its paths may point at other values. */
  follow() {
    this.#outdated = byId("form").disabled = true;
    this.#soon();
  }

  #soon(wait = TYPING_PAUSE) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#exchange, wait);
  }

  #send = ({ redraw, ...change }) => {
    this.#waiting.push(structuredClone(change));
    if (redraw) this.#outdated = byId("form").disabled = true;
    this.#soon(redraw ? 0 : TYPING_PAUSE);
    this.#onEdit();
  };

  #exchange = oneAtATime(async () => {
    const [text, changes] = [this.#editor.text, this.#waiting.splice(0)];
    this.#working = true;
    try {
      this.#schemas ??= await call("form");
      const answer = await call("edit", { text, changes });
      if (text !== this.#editor.text) {
        this.#waiting.unshift(...changes);
        return this.#soon();
      }
      if (changes.length) {
        this.#editor.text = answer.text;
        this.#onEdit();
      }
      if (this.#outdated && !this.#waiting.length) this.#draw(answer.values);
    } catch (error) {
      if (changes.length) toast(error.message, "error");
      else write(byId("form-note"), "The form waits until the text can be read; see Check.");
      if (changes.length) this.follow(); // the form must not show what the text lacks
    } finally {
      this.#working = false;
    }
  });

  #draw(value) {
    const { protocol: schema, materials } = this.#schemas;
    const top = { schema, root: schema, path: [], value, keep: 0, send: this.#send };
    const kept = (key) => ({ ...within(top, key), keep: 1 });
    const part = (title, ...inside) => element("section", {}, element("h3", {}, title), inside);
    const rest = Object.keys(schema.properties).filter((key) => !ELSEWHERE.includes(key));
    const sample = [...new Set([...SAMPLE, ...Object.keys(kept("sample").schema.properties)])];
    const scrolled = byId("form").parentNode.scrollTop;
    fill(
      byId("form"),
      part("Sample", section(kept("sample"), { keys: sample, usual: SAMPLE })),
      part("Devices on it", named(within(top, "devices"), "if several: D1, D2, …", ["diameter"])),
      part(
        "Limits: what the sample must never see",
        section(kept("limits"), { usual: ["temperature"] }),
      ),
      part("Steps", this.#steps(["steps"], value.steps)),
      part("The run", section(top, { keys: rest, usual: ["name"] })),
      element("datalist", { id: "form-materials" }, materials.map((x) => new Option(x))),
    );
    byId("form").parentNode.scrollTop = scrolled;
    write(byId("form-note"), "");
    this.#outdated = byId("form").disabled = false;
  }

  #spotOf(kind, path, value) {
    const schema = this.#schemas.steps[kind];
    return { schema, root: schema, path, value, keep: path.length, send: this.#send };
  }

  #steps(path, given) {
    const steps = Array.isArray(given) ? given : [];
    const kinds = Object.keys(this.#schemas.steps).sort();
    const loops = kinds.filter((kind) => "steps" in this.#schemas.steps[kind].properties);
    const option = (kind, value) =>
      element("option", { value, title: this.#schemas.steps[kind].description }, titleOf(kind));
    const onchange = ({ target }) => {
      const [kind, wrap] = target.value.split(" ");
      const value = { [kind]: blank(within(this.#spotOf(kind, path), kind)) };
      const where = wrap ? { path, wrap: true } : { path: [...path, steps.length] };
      this.#send({ ...where, value, redraw: true });
    };
    const adding = element(
      "select.adding",
      { name: `${path.join(".")}+`, "aria-label": "Add a step", onchange },
      element("option", { hidden: "" }, "Add a step…"),
      kinds.map((kind) => option(kind, kind)),
      steps.length > 0 &&
        element(
          "optgroup",
          { label: "Put these steps inside a loop" },
          loops.map((kind) => option(kind, `${kind} around`)),
        ),
    );
    const cards = steps.map((step, index) => this.#step([...path, index], step, steps.length));
    return element("div.steps", {}, cards, adding);
  }

  #step(path, step, count) {
    const isKind = (key) => Object.hasOwn(this.#schemas.steps, key);
    const kind = isMapping(step) && Object.keys(step).find(isKind);
    const act = (more) => () => this.#send({ path, keep: path.length - 2, redraw: true, ...more });
    const header = element(
      "header",
      { title: kind ? this.#schemas.steps[kind].description : undefined },
      element("strong", {}, kind ? titleOf(kind) : "Not a known step; mend it in the text"),
      path.at(-1) > 0 && tool("↑", "Move up", act({ move: -1 })),
      path.at(-1) < count - 1 && tool("↓", "Move down", act({ move: 1 })),
      tool("×", "Remove this step", act({})),
    );
    const body = kind && this.#body(kind, this.#spotOf(kind, path, step));
    return element("div.step", { "data-step": path.join(".") }, header, body);
  }

  #body(kind, spot) {
    const keys = Object.keys(spot.schema.properties);
    const main = { ...within(spot, kind), keep: spot.keep + 1 };
    const more = keys.filter((key) => key !== kind && key !== "steps").map((x) => within(spot, x));
    const { properties, type, description } = main.schema;
    const plain = () => [
      type === "object" ? named(main) : field(main, description),
      more.map((each) => field(each)),
    ];
    return [
      properties ? section(main, { more }) : element("div.fields", {}, plain()),
      keys.includes("steps") && this.#steps([...spot.path, "steps"], spot.value.steps),
    ];
  }
}
