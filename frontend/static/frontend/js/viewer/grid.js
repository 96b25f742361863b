/** A run's grids, and their values between nodes and epochs. The rules are those of ionoweb.gnss.map_lookup. */

import { request } from "../lib/api.js";

/**
 * @typedef {object} Grid what /runs/{id}/grids answers
 * @property {string} day
 * @property {number[]} time_s since the day's first midnight
 * @property {number[]} lat_deg ascending
 * @property {number[]} lon_deg ascending, past 180 across the date line
 * @property {number|null} analyses the epochs after this many are forecasts
 * @property {Record<string, number>} steps the layers that the run has, with the value of one count
 */

const MISSING = -32768;
const SUN_DEG_PER_S = 360 / 86400;
const SLACK = 1e-6;

/**
 * Return a layer as [epoch, latitude, longitude], NaN where it has no value.
 * @param {number} run @param {Grid} grid @param {string} layer @param {object} [query]
 */
export async function loadLayer(run, grid, layer, query) {
  const counts = new Int16Array(await (await request(`/runs/${run}/grids/${layer}`, { query })).arrayBuffer());
  const values = new Float32Array(counts.length);
  const step = grid.steps[layer];
  for (let at = 0; at < counts.length; at++) values[at] = counts[at] === MISSING ? NaN : counts[at] * step;
  return values;
}

/** Return the time after which a grid holds forecasts. @param {Grid} grid */
export const lastAnalysis = (grid) => grid.time_s[(grid.analyses ?? grid.time_s.length) - 1] ?? -Infinity;

/** Return the numbers of the maps before and after a time, and the share of the second. @param {Grid} grid */
export function epochsAround({ time_s: epochs }, time) {
  const before = Math.max(0, epochs.findLastIndex((epoch) => epoch <= time));
  const after = time > epochs[before] ? Math.min(before + 1, epochs.length - 1) : before;
  return [before, after, after > before ? (time - epochs[before]) / (epochs[after] - epochs[before]) : 0];
}

const stepOf = (nodes) => (nodes.at(-1) - nodes[0]) / (nodes.length - 1) || SLACK;

/** Return whether a grid goes round the world. @param {Grid} grid */
export const circles = (grid) => grid.lon_deg.length * stepOf(grid.lon_deg) > 360 - SLACK;

/** Return the box that a grid covers. One that circles the world serves up to the poles that it is near. */
export function coverage(grid) {
  const { lat_deg: lats, lon_deg: lons } = grid;
  if (!circles(grid)) return { south: lats[0], north: lats.at(-1), west: lons[0], east: lons.at(-1) };
  const toPole = (lat) => (Math.abs(lat) + stepOf(lats) > 90 - SLACK ? 90 * Math.sign(lat) : lat);
  return { south: toPole(lats[0]), north: toPole(lats.at(-1)), west: -180, east: 180 };
}

/** Return the nodes either side of each position and the share of the second, which is NaN outside `0..last`. */
function neighbours(positions, last, count) {
  const [first, second, share] = [Int32Array, Int32Array, Float64Array].map((Kind) => new Kind(positions.length));
  positions.forEach((position, at) => {
    if (!(position >= -SLACK && position <= last + SLACK)) return void (share[at] = NaN);
    const node = Math.floor(position + SLACK);
    share[at] = position - node < SLACK ? 0 : position - node;
    first[at] = node % count;
    second[at] = share[at] ? (node + 1) % count : first[at]; // a missing value without weight must do no harm
  });
  return { first, second, share };
}

function rowsAt(grid, lats) {
  const { south, north } = coverage(grid);
  const nodes = grid.lat_deg;
  const held = (lat) => (lat < south - SLACK || lat > north + SLACK ? NaN : Math.min(Math.max(lat, nodes[0]), nodes.at(-1)));
  return neighbours(lats.map((lat) => (held(lat) - nodes[0]) / stepOf(nodes)), nodes.length - 1, nodes.length);
}

function columnsAt(grid, lons, turnDeg) {
  const nodes = grid.lon_deg;
  const eastOfFirst = (lon) => ((((lon + turnDeg - nodes[0] + 1e-9) % 360) + 360) % 360) / stepOf(nodes);
  return neighbours(lons.map(eastOfFirst), circles(grid) ? nodes.length : nodes.length - 1, nodes.length);
}

function across(line, { first, second, share }, at) {
  return line[first[at]] + share[at] * (line[second[at]] - line[first[at]]);
}

function between(south, north, share, out) {
  const [below, above] = [south.turned, north.turned];
  for (let at = 0; at < below.length; at++) {
    const turned = below[at] + share * (above[at] - below[at]);
    out[at] = Number.isNaN(turned) ? south.here[at] + share * (north.here[at] - south.here[at]) : turned;
  }
}

/** Return a layer's values at the nodes and epochs from which one place and time is interpolated. @param {Grid} grid */
export function valuesAround(grid, values, time, lat, lon) {
  const [rows, columns] = [rowsAt(grid, [lat]), columnsAt(grid, [lon], 0)].map(({ first, second }) => [first[0], second[0]]);
  const at = (epoch, row, column) => values[(epoch * grid.lat_deg.length + row) * grid.lon_deg.length + column];
  return epochsAround(grid, time).slice(0, 2).flatMap((epoch) => rows.flatMap((row) => columns.map((column) => at(epoch, row, column))));
}

/**
 * Return a layer at one time on every crossing of some latitudes and longitudes, row by row.
 * The two maps around the time turn with the Sun, except where that would leave a region.
 * @param {Grid} grid @param {Float32Array} values @param {number} time @param {number[]} lats @param {number[]} lons
 * @param {{out?: Float32Array, turns?: boolean}} [options] an array to write into, and false for a layer that stays in place
 */
export function sample(grid, values, time, lats, lons, { out = new Float32Array(lats.length * lons.length), turns = true } = {}) {
  const epochs = grid.time_s;
  const [before, after, share] = epochsAround(grid, time);
  const rows = rowsAt(grid, lats);
  const still = columnsAt(grid, lons, 0);
  const [turnedEarly, turnedLate] = [before, after].map((epoch) => columnsAt(grid, lons, SUN_DEG_PER_S * (time - epochs[epoch])));
  const width = grid.lon_deg.length;

  // A row of nodes serves many rows of pixels, so it is brought to the time and the longitudes once.
  const lines = [];
  const lineAt = (node) => {
    const [early, late] = [before, after].map((epoch) => values.subarray((epoch * grid.lat_deg.length + node) * width));
    const [here, turned] = [new Float32Array(lons.length), new Float32Array(lons.length)];
    for (let column = 0; column < lons.length; column++) {
      here[column] = (1 - share) * across(early, still, column) + share * across(late, still, column);
      if (!turns || Number.isNaN(here[column])) turned[column] = here[column];
      else turned[column] = (1 - share) * across(early, turnedEarly, column) + share * across(late, turnedLate, column);
    }
    return { here, turned };
  };
  for (let row = 0; row < lats.length; row++) {
    const [south, north] = [rows.first[row], rows.second[row]].map((node) => (lines[node] ??= lineAt(node)));
    between(south, north, rows.share[row], out.subarray(row * lons.length));
  }
  return out;
}

/**
 * Return a field as `sample` does. An anomaly stays in place between epochs, because so do the days behind it. Beside
 * a measured node it ignores those that are only background, whose anomaly is against something else.
 * @param {import("./loading.js").Field} field
 */
export function sampleField({ grid, values, weights }, time, lats, lons, out) {
  if (!weights) return sample(grid, values, time, lats, lons, { out });
  const [sums, shares] = [[weights.values, out], [weights.shares]].map(([layer, into]) => sample(grid, layer, time, lats, lons, { out: into, turns: false }));
  for (let at = 0; at < sums.length; at++) sums[at] /= shares[at];
  return sums;
}
