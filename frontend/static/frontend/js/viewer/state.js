/** The whole view as one object, and as the query of a URL. */

import { addonParameters } from "./addons.js";
import { LAYERS } from "./layers.js";
import { DAY_S, dayOf, dayStart, timeText, within } from "./time/clock.js";

/**
 * @typedef {object} ViewState what a link holds. loading.js adds `shown`, `field`, `loading` and `problem`.
 * @property {number} anchor the run that was last shown, which the link's path names
 * @property {string} layer
 * @property {string} day
 * @property {number} time seconds since the day's first midnight
 * @property {string[]} show the overlays, and "fade"
 * @property {number[]|null} range of the colour scale, where it is fixed
 * @property {number|null} against the run that "minus_run" takes off
 * @property {number[]|null} point latitude and longitude of the plotted point
 * @property {number[]|"measured"|null} view latitude, longitude and zoom; or the stations' area; or the whole map
 * @property {"campaign"|"organization"} days whose days the slider runs through
 * @property {number} span how many of them it holds at once
 */

const SPANS = [1, 3, 7, 31, 366];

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

export const sharedKeys = () => ["anchor", "layer", "day", "time", "show", "field", "against", "point", "view", "days", "span", ...Object.keys(addonParameters())];

function numbers(text, count, valid) {
  const values = text?.split(",").map(parseFloat);
  return values?.length === count && values.every(Number.isFinite) && valid(values) ? values : null;
}

/** Return the day that a query names, if it is one. A link names a day only in a gap, where no run can. */
function gapDay(query) {
  const day = query.get("day") ?? "";
  return /^(19[89]|2[01]\d)\d-\d\d-\d\d$/.test(day) && Number.isFinite(dayStart(day)) && dayOf(dayStart(day)) === day ? day : null;
}

/**
 * Return the view that a query asks for. Whatever is missing, or makes no sense for this run, takes its default.
 * @param {string} search @param {import("./loading.js").Shown} opened @param {string} days the default
 * @returns {ViewState}
 */
export function readState(search, { run, grid }, days) {
  const query = new URLSearchParams(search);
  const [layer, day] = [query.get("layer") ?? "vtec", gapDay(query)];
  const known = Object.hasOwn(LAYERS, layer) && (layer in grid.steps || layer === "none" || day);
  const clock = /^(\d{1,2}):(\d\d)(?::(\d\d))?$/.exec(query.get("t") ?? "");
  const time = clock ? 3600 * clock[1] + 60 * clock[2] + Number(clock[3] ?? 0) : grid.analyses ? grid.time_s[grid.analyses - 1] : 43200;
  const oneOf = (key, choices, usual) => choices.find((choice) => String(choice) === query.get(key)) ?? usual;
  return {
    ...Object.fromEntries(Object.entries(addonParameters()).map(([key, usual]) => [key, query.get(key) ?? usual])),
    anchor: run,
    layer: known ? layer : "vtec",
    day: day ?? grid.day,
    time: day ? Math.min(time, DAY_S) : within(time, grid.time_s[0], grid.time_s.at(-1)),
    show: (query.get("show") ?? "stations,night,fade").split(",").filter(Boolean),
    range: known ? numbers(query.get("range"), 2, ([low, high]) => high - low >= 0.01 && high - low < 1e4) : null,
    against: numbers(query.get("against"), 1, ([other]) => Number.isInteger(other) && other > 0)?.[0] ?? null,
    point: numbers(query.get("point"), 2, ([lat, lon]) => Math.abs(lat) <= 90 && Math.abs(lon) <= 180),
    // Every link of version 1.0.0 has `show`, and meant the whole map if it had no `view`.
    view: numbers(query.get("view"), 3, ([lat, lon]) => Math.abs(lat) <= 90 && Math.abs(lon) <= 360) ?? (query.has("show") && !query.has("view") ? null : "measured"),
    days: oneOf("days", ["campaign", "organization"], days),
    span: oneOf("span", SPANS, 3),
  };
}

/** Return the query, with its question mark, that `readState` reads. @param {State} state */
export function writeState(state) {
  const { layer, day, time, show, field, against, point, view, days, span } = state;
  const rounded = (values) => (Array.isArray(values) ? values.map((value) => Number(value.toFixed(3))) : values);
  const range = state.range ?? (field && field.range !== field.ownRange ? field.range : null);
  const isGap = !state.shown || Boolean(state.problem);
  const parts = { layer, day: isGap ? day : null, t: timeText(time), show, range, against: layer === "minus_run" ? against : null, point: rounded(point), view: rounded(view), days, span };
  for (const [key, usual] of Object.entries(addonParameters())) parts[key] = state[key] === usual ? null : state[key];
  const query = new URLSearchParams(Object.entries(parts).filter(([, value]) => value != null));
  return `?${query}`.replaceAll("%2C", ",").replaceAll("%3A", ":");
}
