// Turns one of the server's figures into Plotly's traces and layout.

import { BAND, FAINT, GREY, GRID, INK, PALETTE, WARMTH_SCALE, warmth } from "./colours.js";

// Fixed, so that a place on the screen can be turned into a value.
export const MARGIN = { l: 64, r: 14, t: 8, b: 44 };

const STRIP_SHARE = 0.26;
const MOST_MARKERS = 250;
const SYMBOLS = ["circle", "square", "triangle-up"]; // a new one whenever the colours repeat
const LEGEND = { row: 19, mostRows: 5, mark: 46, letter: 6 }; // pixels, but for the rows
const PREFIXES = { "-15": "f", "-12": "p", "-9": "n", "-6": "µ", "-3": "m", 0: "", 3: "k", 6: "M" };
const TAKES_PREFIX = /\(([AFSΩ](?:\/cm²)?|e?V)\)$/;
const LEAST_IN_VOLTS = 0.02; // windows are in volts, so most axes should be too

/** Plotly reads tags and entities in every text. */
const inert = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** An axis in amperes reads better in mA or nA. Values are to be divided by `factor`. */
function scaled(axis, traces, key) {
  const sizes = traces.flatMap((trace) => trace[key].filter(Boolean).map(Math.abs));
  const largest = sizes.reduce((a, b) => Math.max(a, b), 0);
  const decades = Math.log10(largest / sizes.reduce((a, b) => Math.min(a, b), largest));
  // Left to itself, Plotly crowds a log axis of a few decades with twos and fives.
  if (axis.log && decades > 1.5) return { ...axis, factor: 1, dtick: Math.ceil(decades / 7) };
  const power = 3 * Math.floor(Math.log10(largest) / 3);
  const inVolts = axis.label.endsWith("V)") && largest > LEAST_IN_VOLTS;
  if (inVolts || !TAKES_PREFIX.test(axis.label) || !(power in PREFIXES))
    return { ...axis, factor: 1 };
  return {
    ...axis,
    label: axis.label.replace(TAKES_PREFIX, `(${PREFIXES[power]}$1)`),
    factor: 10 ** power,
  };
}

function style(trace, order, temperatures) {
  const [cold, hot] = temperatures ?? [];
  const own = PALETTE[order % PALETTE.length];
  const colour =
    temperatures && trace.temperature ? warmth((trace.temperature - cold) / (hot - cold)) : own;
  const size = trace.x.length > 40 ? 4.5 : 7.5;
  const line = (color, width, dash) => ({ mode: "lines", line: { color, width, dash } });
  const markers = (color, symbol) => ({ mode: "markers", marker: { color, size, symbol } });
  switch (trace.role) {
    case "data":
      return markers(own, SYMBOLS[Math.floor(order / PALETTE.length) % SYMBOLS.length]);
    case "excluded":
      return markers(GREY);
    case "flagged":
      return markers(PALETTE[1], "x");
    case "measured":
      return {
        ...markers(own),
        ...line(own, 1.3),
        mode: trace.x.length > MOST_MARKERS ? "lines" : "lines+markers",
      };
    case "fit":
      return line(PALETTE[(order + 1) % PALETTE.length], 1.8);
    case "guide":
      return line(FAINT, 1, ["dot", "dash", "dashdot"][order % 3]);
    case "second":
      return line(PALETTE[1], 1.2);
    case "band":
      return { ...line(BAND, 0), fill: "toself", fillcolor: BAND, hoverinfo: "skip" };
    default:
      return line(temperatures ? colour : PALETTE[0], 1.7);
  }
}

function plotted(figure, x, y, more) {
  const seen = {};
  return figure.traces.map((trace) => {
    // Points of one name, as a forward and a reverse sweep, look alike and are named once.
    const keys = (seen[trace.role] ??= []);
    const key = (trace.role === "data" && trace.label) || trace;
    const isFirst = !keys.includes(key);
    if (isFirst) keys.push(key);
    const divided = (values, axis) =>
      values.map((value) => (value === null ? null : value / axis.factor));
    return {
      x: divided(trace.x, x),
      y: divided(trace.y, y),
      error_y: trace.error && { array: divided(trace.error, y), thickness: 1, width: 0 },
      name: inert(trace.temperature ? `${trace.temperature.toFixed(1)} K` : trace.label),
      showlegend: isFirst && Boolean(trace.label),
      hoverinfo: "x+y+name",
      ...style(trace, keys.indexOf(key), figure.temperatures),
      ...more,
    };
  });
}

function colourBar([cmin, cmax]) {
  const colorbar = { thickness: 9, outlinewidth: 0, xpad: 2, ypad: 0, ticksuffix: " K", nticks: 6 };
  const marker = { color: [cmin], cmin, cmax, colorscale: WARMTH_SCALE, showscale: true, colorbar };
  return { x: [null], y: [null], mode: "markers", marker, showlegend: false, hoverinfo: "skip" };
}

function axisLayout(axis, more) {
  return {
    title: { text: inert(axis.label), standoff: 8, font: { size: 12 } },
    type: axis.log ? "log" : "linear",
    range: axis.range,
    autorange: !axis.range,
    dtick: axis.dtick,
    exponentformat: "power",
    minorloglabels: "complete",
    hoverformat: ".5~g",
    gridcolor: GRID,
    zerolinecolor: "#d3d9e0",
    showline: true,
    linecolor: GREY,
    ticks: "outside",
    ticklen: 3,
    tickcolor: GREY,
    uirevision: `${axis.label} ${axis.log}`,
    ...more,
  };
}

/** The same figure with the size of each y on a log axis. */
export function inLog(figure) {
  const sizes = (trace) => ({ ...trace, y: trace.y.map((value) => Math.abs(value) || null) });
  const label = figure.y.label.replace(/^(.*) \(/, "|$1| (");
  return { ...figure, y: { label, log: true }, traces: figure.traces.map(sizes) };
}

/** Plotly wraps a legend into equal columns, and would push the upper rows out of the frame. */
function legendHeight(data, width) {
  const names = data.filter((trace) => trace.showlegend).map((trace) => trace.name);
  const sizes = names.map((name) => LEGEND.mark + LEGEND.letter * name.length);
  const room = width - MARGIN.l - MARGIN.r;
  if (sizes.reduce((a, b) => a + b, 0) <= room) return LEGEND.row;
  const columns = Math.max(Math.floor(room / Math.max(...sizes)), 1);
  return LEGEND.row * Math.min(Math.ceil(names.length / columns), LEGEND.mostRows);
}

/** Also gives the x axis as it is drawn, with its `factor`. `width` is the frame's, in pixels. */
export function drawing(figure, width) {
  const { strip, temperatures } = figure;
  const x = scaled(figure.x, figure.traces, "x");
  const y = scaled(figure.y, figure.traces, "y");
  const data = plotted(figure, x, y);
  const showlegend =
    figure.legend !== false && data.length > 1 && data.some((trace) => trace.showlegend);
  const layout = {
    margin: {
      ...MARGIN,
      t: MARGIN.t + (showlegend ? legendHeight(data, width) : 0),
      r: temperatures ? 62 : MARGIN.r,
      autoexpand: false,
    },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: INK },
    xaxis: axisLayout(x, { anchor: strip ? "y2" : "y" }),
    yaxis: axisLayout(y, { domain: [strip ? STRIP_SHARE + 0.05 : 0, 1] }),
    showlegend,
    legend: {
      orientation: "h",
      x: 0,
      y: 1,
      yanchor: "bottom",
      bgcolor: "#fff0",
      font: { color: FAINT },
    },
    hovermode: "closest",
    uirevision: figure.name,
  };
  if (temperatures) data.push(colourBar(temperatures));
  if (strip) {
    const below = scaled(strip.y, strip.traces, "y");
    data.push(...plotted(strip, x, below, { yaxis: "y2", showlegend: false }));
    layout.yaxis2 = axisLayout(below, { domain: [0, STRIP_SHARE], nticks: 4, zerolinecolor: GREY });
  }
  return { data, layout, x };
}
