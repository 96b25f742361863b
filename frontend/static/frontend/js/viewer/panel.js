/** The choice of layer and overlays. */

import { API_ROOT, api } from "../lib/api.js";
import { toast } from "../lib/dom.js";
import { LAYERS } from "./layers.js";

async function listOtherRuns(select, state) {
  const { items } = await api("/runs", { query: { has_maps: true, limit: 500 } });
  const others = items.filter((other) => other.id !== state.anchor);
  select.replaceChildren(...others.map(({ id, day, campaign }) => new Option(`${day} · ${campaign} · run ${id}`, id)));
  if (state.against && !others.some(({ id }) => id === state.against)) select.add(new Option(`Run ${state.against}`, state.against));
  if (!select.length) throw new Error("There is no other map to compare with. Process another day, or run this one again with other settings.");
  if (state.against) select.value = state.against;
  state.set({ against: Number(select.value) });
}

/** @param {HTMLElement} panel @param {import("./state.js").State} state */
export function addPanel(panel, state) {
  const [layers, overlays] = ["layer", "show"].map((name) => [...panel.querySelectorAll(`input[name="${name}"]`)]);
  const select = panel.querySelector('[name="against"]');

  panel.addEventListener("change", ({ target }) => {
    if (target === select) state.set({ against: Number(select.value) });
    if (overlays.includes(target)) state.set({ show: overlays.filter((box) => box.checked).map((box) => box.value) });
    if (layers.includes(target)) {
      const alike = ["palette", "unit"].every((key) => LAYERS[target.value][key] === LAYERS[state.layer][key]);
      state.set({ layer: target.value, range: alike ? state.range : null });
    }
  });

  state.watch(["show"], () => overlays.forEach((box) => (box.checked = state.show.includes(box.value))));
  state.watch(["shown", "layer"], () => {
    const { shown, layer } = state;
    const downloads = panel.querySelector(".downloads");
    downloads.hidden = !shown || !LAYERS[layer].anomaly;
    if (!shown) return;
    for (const link of downloads.querySelectorAll("a")) link.href = `${API_ROOT}/runs/${shown.run}/anomaly/${link.dataset.kind}`;
    for (const radio of layers) radio.parentElement.hidden = !(radio.value in shown.grid.steps || [layer, "none"].includes(radio.value));
    overlays.find((box) => box.value === "swarm").parentElement.hidden = !shown.has_swarm;
  });
  state.watch(["layer"], () => {
    for (const radio of layers) radio.checked = radio.value === state.layer;
    select.hidden = state.layer !== "minus_run";
    if (select.hidden || (select.length && state.against)) return;
    listOtherRuns(select, state).catch((error) => {
      toast(error.message, "warning");
      state.set({ layer: "vtec", range: null });
    });
  });
}
