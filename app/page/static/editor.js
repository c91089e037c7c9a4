// A plain text area with line numbers, on which `check` can point at a line.

import { element, fill } from "./dom.js";

const MOST_NUMBERED = 5000;

export class Editor {
  #area;
  #gutter;
  #wrong = new Set();

  constructor(area, gutter, onEdit) {
    this.#area = area;
    this.#gutter = gutter;
    area.addEventListener("scroll", () => (gutter.scrollTop = area.scrollTop));
    area.addEventListener("keydown", (event) => this.#keepIndent(event));
    area.addEventListener("input", () => {
      this.#number();
      onEdit();
    });
  }

  get text() {
    return this.#area.value;
  }

  set text(text) {
    const { scrollTop } = this.#area;
    this.#area.value = text;
    this.#area.scrollTop = scrollTop;
    this.mark([]);
  }

  mark(lines) {
    this.#wrong = new Set(lines);
    this.#number();
  }

  select(line) {
    const lines = this.text.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    this.#area.focus();
    this.#area.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    this.#area.scrollTop = (line - 4) * this.#gutter.firstChild.offsetHeight;
  }

  #number() {
    const length = Math.min(this.text.split("\n").length, MOST_NUMBERED);
    const number = (_, index) =>
      element(this.#wrong.has(index + 1) ? "span.wrong" : "span", {}, index + 1);
    fill(this.#gutter, Array.from({ length }, number));
    this.#gutter.scrollTop = this.#area.scrollTop;
  }

  #keepIndent(event) {
    if (event.key !== "Enter" || event.isComposing) return;
    const line = this.text.slice(0, this.#area.selectionStart).split("\n").at(-1);
    // The only way to insert text that the browser's undo knows of.
    if (document.execCommand("insertText", false, `\n${line.match(/^ */)[0]}`))
      event.preventDefault();
  }
}
