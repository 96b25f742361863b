/** The choice of layer and overlays, and loading what is chosen into `state.field`. */

import { api } from "../lib/api.js";
import { toast } from "../lib/dom.js";
import { loadLayer } from "./grid.js";
import { LAYERS } from "./layers.js";
import { suitedRange } from "./palettes.js";

/** Keep `state.field` in step with the layer, the range and the fading. */
export function followLayer(run, grid, state) {
  const loaded = new Map();
  const load = (layer, against) => {
    const key = `${layer} ${against}`;
    if (!loaded.has(key)) loaded.set(key, loadLayer(run, grid, layer, against && { against }));
    return loaded.get(key).catch((error) => {
      loaded.delete(key);
      throw error;
    });
  };
  let latest = 0;
  state.watch(["layer", "against", "range", "show"], async () => {
    const { layer, against, range, show } = state;
    const turn = ++latest;
    if (layer === "minus_run" && !against) return;
    try {
      const fading = show.includes("fade") && "constraint" in grid.steps;
      const [values, constraint] = await Promise.all([load(layer, layer === "minus_run" ? against : null), fading ? load("constraint") : null]);
      const { palette } = LAYERS[layer];
      if (turn === latest) state.set({ field: { layer, values, palette, constraint, range: range ?? suitedRange(values, palette) } });
    } catch (error) {
      toast(error.message);
      if (turn === latest && layer !== "vtec") state.set({ layer: "vtec", range: null, against: null });
    }
  });
}

async function listOtherRuns(select, run, state) {
  const { items } = await api("/runs", { query: { has_maps: true, limit: 500 } });
  const others = items.filter((other) => other.id !== run);
  select.replaceChildren(...others.map(({ id, day, campaign }) => new Option(`${day} · ${campaign} · run ${id}`, id)));
  if (state.against && !others.some(({ id }) => id === state.against)) select.add(new Option(`Run ${state.against}`, state.against));
  if (!select.length) throw new Error("There is no other map to compare with. Process another day, or run this one again with other settings.");
  if (state.against) select.value = state.against;
  state.set({ against: Number(select.value) });
}

/** @param {HTMLElement} panel @param {number} run @param {import("./state.js").State} state */
export function addPanel(panel, run, state) {
  const [layers, overlays] = ["layer", "show"].map((name) => [...panel.querySelectorAll(`input[name="${name}"]`)]);
  const select = panel.querySelector('[name="against"]');

  panel.addEventListener("change", ({ target }) => {
    if (target === select) state.set({ against: Number(select.value) });
    if (overlays.includes(target)) state.set({ show: overlays.filter((box) => box.checked).map((box) => box.value) });
    if (layers.includes(target)) {
      const alike = LAYERS[target.value].palette === LAYERS[state.layer].palette;
      state.set({ layer: target.value, range: alike ? state.range : null });
    }
  });

  state.watch(["show"], () => overlays.forEach((box) => (box.checked = state.show.includes(box.value))));
  state.watch(["layer"], () => {
    for (const radio of layers) radio.checked = radio.value === state.layer;
    select.hidden = state.layer !== "minus_run";
    if (select.hidden || (select.length && state.against)) return;
    listOtherRuns(select, run, state).catch((error) => {
      toast(error.message, "warning");
      state.set({ layer: "vtec", range: null });
    });
  });
}
