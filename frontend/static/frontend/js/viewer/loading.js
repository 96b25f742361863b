/** Keeps `state.shown` and `state.field` in step with the day, the time and the layer. Neither is ever another day's. */

import { ApiError, UNREACHABLE } from "../lib/api.js";
import { toast } from "../lib/dom.js";
import { loadLayer } from "./grid.js";
import { LAYERS } from "./layers.js";
import { suitedRange } from "./palettes.js";
import { dateText, timeText } from "./time/clock.js";

/**
 * @typedef {object} Shown one run, as `viewer_context` describes it
 * @property {number} run
 * @property {import("./grid.js").Grid} grid
 * @property {import("../map/stations.js").MapStation[]} stations
 * @property {string} source whose map it is
 * @property {boolean} simulated
 * @property {string} verdict
 * @property {HTMLElement} about its lines of the heading
 */

/**
 * @typedef {object} Field what is on the map now
 * @property {string} layer
 * @property {import("./grid.js").Grid} grid
 * @property {Float32Array} values
 * @property {import("./palettes.js").Palette} palette
 * @property {number[]} range
 * @property {number[]} ownRange the range that suits this day
 * @property {Float32Array|null} distance to the nearest line of sight, in km; null if it could not be had
 * @property {number} measuredKm the distance beyond which the map is only background
 * @property {boolean} faded whether that part is greyed out
 * @property {Float32Array|null} earlierDays of an anomaly, how many days stand behind each node
 * @property {{shares: Float32Array, values: Float32Array}|null} weights of an anomaly's nodes, and its values times those
 */

const MOST_KEPT = 30; // layers and runs, which is about a week
const DRAG_REST_MS = 150;
const SLIGHT_WEIGHT = 1e-4;

/** Return the run that viewer/day.html describes. @param {ParentNode} page @returns {Shown} */
export function readShown(page) {
  return { ...JSON.parse(page.querySelector("#viewer-data").textContent), about: page.querySelector(".run-lines") };
}

async function fetchShown(run) {
  const response = await fetch(`/map/${run}/day/`).catch(() => Promise.reject(new ApiError(UNREACHABLE, 0)));
  const cause = { 404: "It was deleted, or you may no longer see it.", 409: "Its stored result is damaged." }[response.status];
  if (!response.ok) throw new ApiError(`Run ${run} cannot be shown. ${cause ?? "Try again in a minute."}`, response.status);
  return readShown(new DOMParser().parseFromString(await response.text(), "text/html"));
}

/** What was asked for most recently. An entry has a `value` or an `error` once its `promise` has settled. */
class Recent extends Map {
  /** Return an entry. Without `load`, one that is not there stays unasked. */
  entry(key, load) {
    let entry = this.get(key);
    if (!entry && !load) return {};
    entry ??= { promise: load().then((value) => (entry.value = value), (error) => (entry.error = error)) };
    this.delete(key);
    this.set(key, entry);
    if (this.size > MOST_KEPT) this.delete(this.keys().next().value);
    return entry;
  }

  forgetErrors() {
    for (const [key, { error }] of this) if (error) this.delete(key);
  }
}

function gapText(entry, day) {
  if (!entry) return `There is no map of ${dateText(day)}.`;
  if (entry.state === "finished") return `The map of ${dateText(day)} is graded poor. Choose the day in the calendar to see it.`;
  return `There is no map of ${dateText(day)}: its run ${entry.state === "failed" ? "failed" : `is ${entry.state}`}.`;
}

export class Loader {
  /** @param {Shown} opened @param {import("./time/days.js").Days} days @param {import("./state.js").State} state */
  constructor(opened, days, state) {
    Object.assign(this, { days, state, recent: new Recent([[`${opened.run}`, { value: opened }]]), waiting: [], movedMs: -Infinity });
    state.watch(["day", "layer", "against", "calendar"], () => this.recent.forgetErrors());
    state.watch(["day", "calendar", "layer", "against", "range", "show", "playing"], () => this.update());
    state.watch(["time"], () => this.publish());
  }

  /** Return a day's run and layers as far as they have come, with `awaited` or a `problem` where they have not. */
  gather(day, ask) {
    const { layer, against } = this.state;
    const run = this.days.runOf(day);
    if (!run) return { problem: gapText(this.days.entries.get(day), day) };
    const page = this.recent.entry(`${run}`, ask && (() => fetchShown(run)));
    const shown = page.value;
    if (!shown) return page.error ? { problem: page.error.message } : { awaited: [page] };
    const { grid } = shown;
    this.days.spans.set(run, [grid.time_s[0], grid.time_s.at(-1)]);
    if (layer === "none" || (layer === "minus_run" && !against)) return { shown };
    if (!(layer in grid.steps)) return { shown, problem: `The run of ${dateText(day)} has no such layer.` };

    const part = (name, query) => this.recent.entry(`${run} ${name} ${query?.against}`, ask && (() => loadLayer(run, grid, name, query)));
    const [values, distance] = [part(layer, layer === "minus_run" ? { against } : undefined), part("distance")];
    // Asked for second, when the server has the medians at hand.
    const counts = LAYERS[layer].anomaly && values.value ? part("anomaly_days") : { value: null };
    const error = values.error ?? counts.error;
    if (error) return { shown, problem: error.message };
    const awaited = [values, distance, counts].filter((entry) => !("value" in entry || "error" in entry));
    return awaited.length ? { shown, awaited } : { shown, values: values.value, distance, earlierDays: counts.value };
  }

  /** Fetch all that a day needs, and return it. */
  async complete(day) {
    for (;;) {
      const found = this.gather(day, true);
      if (!found.awaited) return found;
      await Promise.all(found.awaited.map((entry) => entry.promise));
    }
  }

  /** @returns {Field} */
  fieldOf({ shown, values, distance, earlierDays }) {
    const { layer, range, show } = this.state;
    const { palette, measured } = LAYERS[layer];
    const [faded, measuredKm] = [Boolean(measured && show.includes("fade") && distance.value), shown.measured_km];
    const counted = faded ? values.filter((_, at) => distance.value[at] <= measuredKm) : values;
    const ownRange = suitedRange(counted.length ? counted : values, palette);
    const shares = earlierDays && values.map((_, at) => (distance.value?.[at] > measuredKm ? SLIGHT_WEIGHT : 1));
    const weights = shares && { shares, values: values.map((value, at) => value * shares[at]) };
    return { layer, grid: shown.grid, values, weights, palette, range: range ?? ownRange, ownRange, distance: distance.value ?? null, measuredKm, faded, earlierDays };
  }

  update() {
    const { state } = this;
    const { day } = state;
    clearTimeout(this.timer);
    // A thumb that is dragged across a year must not fetch every day on its way.
    const isDragged = day !== this.day && !state.playing && performance.now() - this.movedMs < DRAG_REST_MS;
    if (day !== this.day) [this.day, this.movedMs] = [day, performance.now()];
    const found = (this.found = this.gather(day, !isDragged));
    if (found.awaited && isDragged) this.timer = setTimeout(() => this.update(), DRAG_REST_MS);
    else if (found.awaited) Promise.all(found.awaited.map((entry) => entry.promise)).then(() => found === this.found && this.update());
    if (found.values) this.keepField(found);
    const next = state.playing && !found.awaited && this.days.neighbour(day, 1);
    if (next) this.complete(next);
    this.publish();
  }

  /** While days are played the scale only grows, so that the colours do not jump at each midnight. */
  keepField(found) {
    const { field: old, state } = this;
    const field = this.fieldOf(found);
    const isAlike = old?.layer === field.layer && old.faded === field.faded && !state.range && !this.wasFixed;
    if (isAlike && (state.playing || old.values === field.values) && old.range[1] > field.range[1]) field.range = old.range;
    if (found.distance.error && old?.values !== field.values) toast(`The map cannot show where it was measured. ${found.distance.error.message}`, "warning");
    [this.field, this.wasFixed] = [field, Boolean(state.range)];
  }

  publish() {
    const { shown = null, values, awaited, problem = "" } = this.found;
    const epochs = shown?.grid.time_s;
    const isOutside = values && (this.state.time < epochs[0] || this.state.time > epochs.at(-1));
    this.state.set({
      shown,
      anchor: shown?.run ?? this.state.anchor,
      field: values && !isOutside ? this.field : null,
      loading: Boolean(awaited),
      problem: isOutside ? `This day's maps run from ${timeText(epochs[0])} to ${timeText(epochs.at(-1))} UT.` : problem,
    });
    if (!awaited) for (const resolve of this.waiting.splice(0)) resolve();
  }

  /** Return a promise of the moment at which the present day has come, or is known to be a gap. */
  settled() {
    return this.state.loading ? new Promise((resolve) => this.waiting.push(resolve)) : Promise.resolve();
  }
}
