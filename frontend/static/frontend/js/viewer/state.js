/** The whole view as one object, and as the query of a URL. */

import { clockText } from "../lib/format.js";
import { LAYERS } from "./layers.js";

/**
 * @typedef {object} ViewState
 * @property {string} layer
 * @property {number} time seconds since the day's first midnight
 * @property {string[]} show the overlays, and "fade"
 * @property {number[]|null} range of the colour scale, where it is fixed
 * @property {number|null} against the run that "minus_run" takes off
 * @property {number[]|null} point latitude and longitude of the plotted point
 * @property {number[]|null} view latitude, longitude and zoom
 */

/** Holds the state, and tells those who watch a part of it. */
export class State {
  /** @param {ViewState} values */
  constructor(values) {
    Object.assign(this, values);
    this.watchers = [];
  }

  /** Call `react` now, and whenever one of these keys changes. @param {string[]} keys @param {() => void} react */
  watch(keys, react) {
    this.watchers.push({ keys, react });
    react();
  }

  set(changes) {
    const changed = Object.keys(changes).filter((key) => this[key] !== changes[key]);
    Object.assign(this, changes);
    for (const { keys, react } of this.watchers) if (keys.some((key) => changed.includes(key))) react();
  }
}

export const SHARED_KEYS = ["layer", "time", "show", "range", "against", "point", "view"];

function numbers(text, count, valid) {
  const values = text?.split(",").map(parseFloat);
  return values?.length === count && values.every(Number.isFinite) && valid(values) ? values : null;
}

/**
 * Return the view that a query asks for. Whatever is missing, or makes no sense for this grid, takes its default.
 * @param {string} search @param {import("./grid.js").Grid} grid
 * @returns {ViewState}
 */
export function readState(search, grid) {
  const query = new URLSearchParams(search);
  const layer = query.get("layer") ?? "vtec";
  const known = Object.hasOwn(LAYERS, layer) && layer in grid.steps;
  const clock = /^(\d{1,2}):(\d\d)$/.exec(query.get("t") ?? "");
  const time = clock ? 3600 * clock[1] + 60 * clock[2] : grid.analyses ? grid.time_s[grid.analyses - 1] : 43200;
  return {
    layer: known ? layer : "vtec",
    time: Math.min(Math.max(time, grid.time_s[0]), grid.time_s.at(-1)),
    show: (query.get("show") ?? "stations,night").split(",").filter(Boolean),
    range: known ? numbers(query.get("range"), 2, ([low, high]) => high - low >= 0.01 && high - low < 1e4) : null,
    against: numbers(query.get("against"), 1, ([run]) => Number.isInteger(run) && run > 0)?.[0] ?? null,
    point: numbers(query.get("point"), 2, ([lat, lon]) => Math.abs(lat) <= 90 && Math.abs(lon) <= 180),
    view: numbers(query.get("view"), 3, ([lat, lon]) => Math.abs(lat) <= 90 && Math.abs(lon) <= 360),
  };
}

/** Return the query, with its question mark, that `readState` reads. @param {ViewState} state */
export function writeState({ layer, time, show, range, against, point, view }) {
  const rounded = (values) => values?.map((value) => Number(value.toFixed(3)));
  const parts = { layer, t: clockText(time), show, range, against: layer === "minus_run" ? against : null, point: rounded(point), view: rounded(view) };
  const query = new URLSearchParams(Object.entries(parts).filter(([, value]) => value != null));
  return `?${query}`.replaceAll("%2C", ",").replaceAll("%3A", ":");
}
