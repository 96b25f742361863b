/** The colour scale's legend, and the controls that fix its range. */

import { element } from "../lib/dom.js";
import { LAYERS } from "./layers.js";
import { ticksWithin } from "./palettes.js";

/** @param {HTMLElement} root @param {import("./state.js").State} state */
export function addLegend(root, state) {
  const [title, bar, labels] = [".legend .title", ".legend .bar", ".legend .labels"].map((selector) => root.querySelector(selector));
  const [lock, low, high] = ["fixed", "low", "high"].map((name) => root.querySelector(`[name="${name}"]`));

  lock.addEventListener("change", () => state.set({ range: lock.checked ? (state.field?.range ?? null) : null }));
  for (const input of [low, high]) {
    input.addEventListener("change", () => {
      const valid = high.valueAsNumber - low.valueAsNumber >= 0.01;
      high.setCustomValidity(valid ? "" : "The top of the scale must lie above its bottom.");
      if (high.reportValidity()) state.set({ range: [low.valueAsNumber, high.valueAsNumber] });
    });
  }

  state.watch(["field"], () => {
    if (!state.field) return;
    const { layer, palette, range } = state.field;
    lock.checked = Boolean(state.range);
    [low.value, high.value] = range;
    title.textContent = LAYERS[layer].title;
    bar.style.background = `linear-gradient(to right, ${palette.stops.map((stop) => `rgb(${stop})`)})`;
    labels.replaceChildren();
    for (const tick of ticksWithin(range)) {
      labels.appendChild(element("span", {}, tick)).style.left = `${(100 * (tick - range[0])) / (range[1] - range[0])}%`;
    }
  });
}
