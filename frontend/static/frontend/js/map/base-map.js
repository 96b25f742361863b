/**
 * The map under everything: a plate carrée, which reaches the poles, with Natural Earth's coasts and borders.
 * The page includes partials/map_assets.html. Leaflet reads tooltips and pop-ups as HTML, so give them elements.
 */

import { token } from "../lib/dom.js";
import { CanvasLayer, wrapLongitude } from "./canvas-layer.js";

const FINE_ABOVE_PIXELS_PER_DEGREE = 9;
const outlines = {};

/** Return a line and its box, from steps in hundredths of a degree. @param {number[]} steps */
function decodeLine(steps) {
  const points = new Float32Array(steps.length);
  const line = { points, west: Infinity, east: -Infinity, south: Infinity, north: -Infinity };
  for (let at = 0, lon = 0, lat = 0; at < steps.length; at += 2) {
    points[at] = lon += steps[at] / 100;
    points[at + 1] = lat += steps[at + 1] / 100;
    line.west = Math.min(line.west, lon);
    line.east = Math.max(line.east, lon);
    line.south = Math.min(line.south, lat);
    line.north = Math.max(line.north, lat);
  }
  return line;
}

/** @param {"coarse"|"fine"} detail */
function loadOutlines(detail) {
  outlines[detail] ??= fetch(new URL(`../../data/world-${detail}.json`, import.meta.url))
    .then((response) => response.json())
    .then(({ land, borders }) => ({ land: land.map(decodeLine), borders: borders.map(decodeLine) }));
  return outlines[detail];
}

/** Antarctica begins and ends at the pole, so that it can be filled. Those two points are no coast. */
function trace(context, view, lines, toFill) {
  const [east, south] = [view.west + view.width / view.scale, view.north - view.height / view.scale];
  context.beginPath();
  for (const turn of [view.turns[0] - 360, ...view.turns, view.turns.at(-1) + 360]) {
    for (const { points, ...box } of lines) {
      if (box.east + turn < view.west || box.west + turn > east || box.north < south || box.south > view.north) continue;
      const start = box.south < -89 && !toFill ? 2 : 0;
      context.moveTo(view.x(points[start] + turn), view.y(points[start + 1]));
      for (let at = start + 2; at < points.length - start; at += 2) context.lineTo(view.x(points[at] + turn), view.y(points[at + 1]));
    }
  }
}

/**
 * Return a layer that paints the world's outlines, finer when the map is zoomed in.
 * @param {(context: CanvasRenderingContext2D, trace: (part: "land"|"borders", toFill?: boolean) => void) => void} paint
 * @param {number} order
 */
export function outlineLayer(paint, order) {
  const loaded = {};
  const layer = new CanvasLayer((context, view) => {
    const detail = view.scale > FINE_ABOVE_PIXELS_PER_DEGREE ? "fine" : "coarse";
    if (!(detail in loaded)) {
      loaded[detail] = null;
      loadOutlines(detail).then((world) => {
        loaded[detail] = world;
        layer.redraw();
      });
    }
    const world = loaded[detail] ?? loaded.coarse ?? loaded.fine;
    context.lineJoin = "round";
    if (world) paint(context, (part, toFill) => trace(context, view, world[part], toFill));
  }, { order });
  return layer;
}

function paintLand(context, tracePart) {
  Object.assign(context, { fillStyle: token("land"), strokeStyle: token("coast"), lineWidth: 0.8 });
  tracePart("land", true);
  context.fill("evenodd");
  tracePart("land");
  context.stroke();
  context.globalAlpha = 0.55;
  tracePart("borders");
  context.stroke();
}

/** Show on paper all that was on the screen. No ResizeObserver is called for a printed page. */
function fitToPaper(map) {
  let onScreen;
  addEventListener("beforeprint", () => (onScreen = { center: map.getCenter(), zoom: map.getZoom(), size: map.getSize() }));
  matchMedia("print").addEventListener("change", () => {
    if (!onScreen?.size.x) return;
    map.invalidateSize({ animate: false });
    const { x, y } = map.getSize().unscaleBy(onScreen.size);
    map.setView(onScreen.center, onScreen.zoom + Math.log2(Math.min(x, y)), { animate: false });
  });
}

/**
 * Return a Leaflet map of the whole world in this element, which has the class "map".
 * @param {HTMLElement} container
 * @param {object} [options] Leaflet's, and `land: false` to leave the land unpainted
 */
export function createMap(container, { land = true, ...options } = {}) {
  const map = L.map(container, {
    crs: L.CRS.EPSG4326,
    attributionControl: false,
    zoomSnap: 0,
    minZoom: -1.5,
    maxZoom: 9,
    maxBounds: [[-90, -1e5], [90, 1e5]],
    maxBoundsViscosity: 1,
    scrollWheelZoom: false,
    trackResize: false,
    ...options,
  });
  map.setView([0, 0], Math.log2(Math.max(container.clientWidth, 256) / 512));
  new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(container);
  fitToPaper(map);
  if (land) outlineLayer(paintLand, 100).addTo(map);
  return map;
}

/**
 * Return the smallest box around some places. Its east lies past 180 where it crosses the date line.
 * @param {{lat_deg: number, lon_deg: number}[]} places
 * @returns {{south: number, north: number, west: number, east: number}}
 */
export function boxAround(places) {
  const lats = places.map((place) => place.lat_deg);
  const lons = places.map((place) => wrapLongitude(place.lon_deg)).sort((a, b) => a - b);
  const gaps = lons.map((lon, index) => lon - (index ? lons[index - 1] : lons.at(-1) - 360));
  const widest = gaps.indexOf(Math.max(...gaps));
  return { south: Math.min(...lats), north: Math.max(...lats), west: lons[widest], east: lons[widest] + 360 - gaps[widest] };
}

/** Show a box whole, with a margin in degrees. One that spans most longitudes shows the world. */
export function fitBox(map, { south, north, west, east }, margin = 2) {
  const bounds = east - west > 220 ? [[-90, -180], [90, 180]] : [[south - margin, west - margin], [north + margin, east + margin]];
  map.fitBounds(bounds, { animate: false });
}
