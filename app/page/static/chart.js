// A figure on the screen. It is drawn only while it can be seen, and never faster than asked.

import { element } from "./dom.js";
import { drawing } from "./drawing.js";

const CONFIG = { displayModeBar: false, showTips: false };

// Loaded beside the page and not before it, so that Stop works from the first moment.
const plotly = new Promise((resolve) => {
  const src = new URL("plotly.js", import.meta.url);
  document.head.append(element("script", { src, onload: () => resolve(window.Plotly) }));
});

export class Chart {
  /** Called whenever the axes may have moved. */
  onLayout = () => {};

  #frame;
  #canvas = element("div.canvas");
  #observer = new ResizeObserver(() => this.#schedule());
  #rest;
  #figure = null;
  #x = null;
  #heldRange = null;
  #timer = null;
  #drawnAt = -Infinity;

  /** `rest` is the least time between two drawings, in milliseconds. */
  constructor(frame, rest = 0) {
    this.#frame = frame;
    this.#rest = rest;
    frame.classList.add("blank");
    frame.append(this.#canvas);
    this.#observer.observe(frame);
  }

  show(figure) {
    this.#figure = figure;
    if (!figure) this.#frame.classList.add("blank");
    this.#schedule();
  }

  /** Keeps the x axis still, so that what is being dragged stays under the pointer. */
  hold(held) {
    const { autorange, range } = this.#layout.xaxis;
    this.#heldRange = held && autorange ? [...range] : null; // a zoom holds it already
    if (!held) this.#schedule();
  }

  async remove() {
    this.#observer.disconnect();
    this.#figure = this.#x = null;
    (await plotly).purge(this.#canvas);
  }

  /** The plotting area in pixels, with the way from x to a pixel and back; null until drawn. */
  get area() {
    if (!this.#x) return null;
    const { margin, width, height, xaxis } = this.#layout;
    const { log, factor } = this.#x;
    const [from, to] = xaxis.range;
    const perPixel = (to - from) / (width - margin.l - margin.r);
    return {
      left: margin.l,
      right: width - margin.r,
      top: margin.t,
      bottom: height - margin.b,
      pixelOf: (x) => margin.l + ((log ? Math.log10(x / factor) : x / factor) - from) / perPixel,
      valueAt(pixel) {
        const place = from + (pixel - margin.l) * perPixel;
        return (log ? 10 ** place : place) * factor;
      },
    };
  }

  /** Plotly tells the ranges in force nowhere else. */
  get #layout() {
    return this.#canvas._fullLayout;
  }

  #schedule() {
    const wait = this.#drawnAt + this.#rest - performance.now();
    this.#timer ??= setTimeout(() => this.#draw(), Math.max(wait, 0));
  }

  async #draw() {
    const Plotly = await plotly;
    this.#timer = null;
    const { clientWidth: width, clientHeight: height } = this.#frame;
    if (!this.#figure || !width || !height) return;
    const { data, layout, x } = drawing(this.#figure, width);
    if (this.#heldRange)
      Object.assign(layout.xaxis, { range: [...this.#heldRange], autorange: false });
    await Plotly.react(this.#canvas, data, { ...layout, width, height }, CONFIG);
    if (!this.#figure) return;
    if (!this.#x) this.#canvas.on("plotly_relayout", () => this.onLayout());
    this.#x = x;
    this.#drawnAt = performance.now();
    this.#frame.classList.remove("blank");
    this.onLayout();
  }
}
