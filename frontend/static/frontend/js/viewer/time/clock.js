/** Days as YYYY-MM-DD, times as seconds since a day's first midnight, and moments as seconds since 1970, all in UT. */

import { clockText } from "../../lib/format.js";

export const DAY_S = 86400;
export const dayStart = (day) => Date.parse(day) / 1000;
export const dayOf = (moment) => new Date(1000 * moment).toISOString().slice(0, 10);
export const daysLater = (day, count) => dayOf(dayStart(day) + count * DAY_S);
export const momentOf = ({ day, time }) => dayStart(day) + time;
export const within = (value, low, high) => Math.min(Math.max(value, low), high);

/** Return "10 May 2024", or the parts that `options` names. @param {string} day */
export const dateText = (day, options = { day: "numeric", month: "short", year: "numeric" }) =>
  new Date(day).toLocaleDateString("en-GB", { ...options, timeZone: "UTC" }).replace(/\bSept\b/, "Sep");

/** Return HH:MM, with the seconds if there are any or `always`. @param {number} time */
export function timeText(time, always = false) {
  const seconds = time % 60;
  return clockText(time - seconds) + (seconds || always ? `:${String(Math.floor(seconds)).padStart(2, "0")}` : "");
}

/** Return the date and clock of a time, which may lie in the next day. @param {import("../state.js").State} state */
export function momentText({ day, time, stepS }) {
  const later = Number(time > DAY_S);
  return { date: daysLater(day, later), clock: timeText(time - later * DAY_S, (stepS ?? 60) < 60) };
}
