/** The legends, as the page and a saved picture show them, and the controls that fix the colour scale's range. */

import { element } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { epochsAround } from "./grid.js";
import { LAYERS } from "./layers.js";
import { ticksWithin } from "./palettes.js";

/**
 * @typedef {object} Legend
 * @property {string} title
 * @property {string} unit
 * @property {import("./palettes.js").Palette} palette
 * @property {number[]} range
 * @property {{text: string, hatched?: boolean}[]} [notes] lines below the scale
 */

/** Return what an anomaly is taken against, where these counts of earlier days stand behind it. @param {number[]} counts */
export function baselineText(counts, { least_days: least }, where = (share) => `on ${Math.max(1, Math.round(100 * share))} % of the measured area`) {
  const enough = counts.filter((count) => count >= least);
  const range = (values) => {
    const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    return `${low < high ? `${low} to ` : ""}${counted(high, "earlier day")}`;
  };
  if (!enough.length) return `Less the background: ${counts.some(Boolean) ? `only ${range(counts)}` : "no earlier day"} measured here, and a median needs ${least}`;
  const rest = 1 - enough.length / counts.length;
  return `Less the median of ${range(enough)}${rest ? `, but less the background ${where(rest)}` : ""}`;
}

function anomalyNote({ field, time, shown }) {
  const { grid, earlierDays, distance, measuredKm } = field;
  const size = grid.lat_deg.length * grid.lon_deg.length;
  const [all, measured] = [[], []];
  for (const epoch of new Set(epochsAround(grid, time).slice(0, 2))) {
    for (let at = epoch * size; at < (epoch + 1) * size; at++) (distance?.[at] <= measuredKm ? measured : all).push(earlierDays[at]);
  }
  return { text: measured.length ? baselineText(measured, shown.anomaly) : baselineText(all, shown.anomaly, () => "in places") };
}

function measuredNote({ faded, measuredKm }) {
  return faded
    ? { text: `Only background: nothing measured within ${measuredKm} km`, hatched: true }
    : { text: `Only background beyond ${measuredKm} km of a measurement (not marked)` };
}

/** Return the field's legend and those of the overlays. @returns {Legend[]} */
export function legendsOf({ state, duties }) {
  const legends = duties().map((own) => own.legend?.());
  if (state.field) {
    const { layer, palette, range } = state.field;
    const { title, unit, measured, anomaly } = LAYERS[layer];
    const notes = [anomaly && anomalyNote(state), measured && measuredNote(state.field)].filter(Boolean);
    legends.unshift({ title: layer === "minus_run" ? `Map minus run ${state.against}` : title, unit, palette, range, notes });
  }
  return legends.filter(Boolean);
}

/** @param {Legend} legend */
export function legendBox({ title, unit, palette, range, notes = [] }) {
  const label = (tick) => element("span", { style: `left: ${(100 * (tick - range[0])) / (range[1] - range[0])}%` }, tick);
  return element(
    "div",
    { class: "legend" },
    element("div", { class: "row spread" }, element("span", { class: "title" }, title), element("span", { class: "muted" }, unit)),
    element("div", { class: "bar", style: `background: linear-gradient(to right, ${palette.stops.map((stop) => `rgb(${stop})`)})` }),
    element("div", { class: "labels" }, ...ticksWithin(range).map(label)),
    ...notes.map(({ text, hatched }) => element("p", { class: "note" }, hatched && element("i", { class: "hatched" }), text)),
  );
}

/** @param {import("./addons.js").Viewer} viewer */
export function addLegend(viewer) {
  const { root, state } = viewer;
  const box = root.querySelector(".legends");
  const [lock, low, high] = ["fixed", "low", "high"].map((name) => root.querySelector(`[name="${name}"]`));

  lock.addEventListener("change", () => state.set({ range: lock.checked ? (state.field?.range ?? null) : null }));
  for (const input of [low, high]) {
    input.addEventListener("change", () => {
      const valid = high.valueAsNumber - low.valueAsNumber >= 0.01;
      high.setCustomValidity(valid ? "" : "The top of the scale must lie above its bottom.");
      if (high.reportValidity()) state.set({ range: [low.valueAsNumber, high.valueAsNumber] });
    });
  }

  const draw = () => {
    // In a gap the last legend keeps its room, so that the map does not change its size.
    const isGap = !state.field && state.layer !== "none";
    const legends = legendsOf(viewer);
    box.classList.toggle("vacant", isGap && !legends.length);
    if (legends.length || !isGap) box.replaceChildren(...legends.map(legendBox));
  };
  let epochs;
  state.watch(["time"], () => {
    const before = epochs;
    epochs = state.field?.earlierDays && String(epochsAround(state.field.grid, state.time).slice(0, 2));
    if (epochs && epochs !== before) draw();
  });
  state.watch(["field", "layer", "addonNews"], draw);
  state.watch(["field"], () => {
    lock.checked = Boolean(state.range);
    if (state.field) [low.value, high.value] = state.field.range;
  });
}
