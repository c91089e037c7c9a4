// During a run: the statistics of the devices, and the trend against a condition.

import { Chart } from "./chart.js";
import { element, fill, write } from "./dom.js";

const panels = [...document.querySelectorAll("[data-overview]")].map((card) => {
  const panel = { card, choice: card.querySelector("select"), figures: [], names: "" };
  panel.chart = new Chart(card.querySelector(".chart"), 1000);
  panel.choice.onchange = () => draw(panel);
  return panel;
});

function draw({ chart, choice, figures }) {
  chart.show(figures.find((figure) => figure.name === choice.value));
}

export function showOverviews(overviews) {
  for (const panel of panels) {
    const { card, choice } = panel;
    const shown = overviews[card.dataset.overview];
    card.hidden = !shown;
    if (!shown) continue;
    write(card.querySelector("h2"), shown.title);
    fill(
      card.querySelector(".remarks"),
      shown.notes.map((note) => element("p", {}, note)),
    );
    panel.figures = shown.figures;
    // The list is left alone while it stays the same, as it may be open.
    const names = shown.figures.map((figure) => figure.name);
    if (panel.names !== names.join()) {
      const chosen = choice.value;
      fill(
        choice,
        shown.figures.map(({ name, title }) => element("option", { value: name }, title)),
      );
      if (names.includes(chosen)) choice.value = chosen;
      panel.names = names.join();
    }
    draw(panel);
  }
}
