/** What the overlay shows, from the texts of the link. Whatever makes no sense takes its default. */

import { CHANGE, SPREAD } from "../palettes.js";

export const NAME = "disturbances";
export const PARAMETERS = { product: "roti", band: "tid", marks: "both", cell: "", limit: "", line: "", strip: "", hours: "3" };
export const PRESETS = { tid: [10, 60], quake: [2, 10] };
export const CELLS_DEG = [0.5, 1, 2, 5];
export const LIMITS = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10];
export const HOURS = [1, 2, 3, 6, 24];
export const SAMPLES_PER_PERIOD = 4;
const STEPS_S = [30, 60, 120, 300];
const ROTI_STEP_S = 60;

/** Return the two periods of a band in minutes, or null. @param {string} text */
export function parseBand(text) {
  const [shortest, longest, ...rest] = Object.hasOwn(PRESETS, text) ? PRESETS[text] : text.split("-").map(Number);
  return !rest.length && shortest >= 2 && longest >= 2 * shortest && longest <= 120 ? [shortest, longest] : null;
}

/** Return the latitude and longitude of a line's start and end, or null. @param {string} text */
export function parseLine(text) {
  const line = text.split(",").map(parseFloat);
  return line.length === 4 && line.every((degrees, at) => Math.abs(degrees) <= (at % 2 ? 360 : 90)) ? line : null;
}

/** @param {import("../state.js").State} state */
export function choicesOf(state) {
  const among = (values, text, usual) => values.find((value) => String(value) === text) ?? usual;
  const band = state.product === "dtec" ? (parseBand(state.band) ?? PRESETS.tid) : null;
  const limit = among(LIMITS, state.limit, !band ? 1 : band[1] <= 15 ? 0.1 : 0.5);
  return {
    isOn: state.show.includes(NAME),
    product: band ? "dtec" : "roti",
    band,
    query: band ? { band: band.join("-") } : {},
    stepS: band ? STEPS_S.findLast((step) => step * SAMPLES_PER_PERIOD <= 60 * band[0]) : ROTI_STEP_S,
    marks: among(["points", "cells"], state.marks, "both"),
    cellDeg: among(CELLS_DEG, state.cell, band ? 1 : 2),
    limit,
    scale: band
      ? { title: `dTEC, ${band.join(" to ")} minutes`, unit: "TECU", palette: CHANGE, range: [-limit, limit] }
      : { title: "ROTI", unit: "TECU/min", palette: SPREAD, range: [0, limit] },
    line: parseLine(state.line),
    stripKm: Number(state.strip) > 0 ? Number(state.strip) : null,
    hours: among(HOURS, state.hours, 3),
  };
}
