/** The coloured field, and the coasts drawn over it. */

import { outlineLayer } from "../map/base-map.js";
import { CanvasLayer, viewOf } from "../map/canvas-layer.js";
import { coverage, sample } from "./grid.js";

/**
 * @typedef {object} Field what is on the map now
 * @property {string} layer
 * @property {Float32Array} values
 * @property {import("./palettes.js").Palette} palette
 * @property {number[]} range
 * @property {Float32Array|null} constraint where the areas without data fade
 */

// The field is smooth, so the browser can stretch a small picture of it. This keeps a frame to a few milliseconds.
const PIXELS = 130_000;

/** Return the opacity, 0 to 255, at a share of the prior variance that the data removed. */
function opacityAt(constraint) {
  const share = constraint > 0.8 ? 1 : constraint > 0.2 ? (constraint - 0.2) / 0.6 : 0;
  return 40 + 215 * share * share * (3 - 2 * share);
}

function colourIn(pixels, values, constraints, { palette, range: [low, high] }) {
  const colours = palette.pixels;
  const last = colours.length - 1;
  const perUnit = last / (high - low);
  for (let at = 0; at < pixels.length; at++) {
    const place = (values[at] - low) * perUnit + 0.5;
    const index = place < 0 ? 0 : place > last ? last : place | 0;
    pixels[at] = Number.isNaN(place) ? 0 : colours[index] | ((constraints ? opacityAt(constraints[at]) : 255) << 24);
  }
}

function fieldLayer(grid, state) {
  const density = (view) => Math.min(1, Math.sqrt(PIXELS / (view.width * view.height)));
  let image, values, constraints;
  const paint = (context, view) => {
    const { field, time } = state;
    const { width, height } = context.canvas;
    if (!field) return;
    if (image?.width !== width || image.height !== height) {
      image = new ImageData(width, height);
      [values, constraints] = [new Float32Array(width * height), new Float32Array(width * height)];
    }
    const step = 1 / (density(view) * view.scale);
    const lats = Array.from({ length: height }, (_, row) => view.north - (row + 0.5) * step);
    const lons = Array.from({ length: width }, (_, column) => view.west + (column + 0.5) * step);
    sample(grid, field.values, time, lats, lons, values);
    if (field.constraint) sample(grid, field.constraint, time, lats, lons, constraints);
    colourIn(new Uint32Array(image.data.buffer), values, field.constraint && constraints, field);
    context.putImageData(image, 0, 0);
  };
  return new CanvasLayer(paint, { order: 200, density });
}

function coastLayer(map, grid, state) {
  const { south, north, west, east } = coverage(grid);
  return outlineLayer((context, trace) => {
    if (!state.field) return;
    const { line, halo } = state.field.palette.ink;
    const view = viewOf(map);
    context.beginPath();
    for (const turn of [view.turns[0] - 360, ...view.turns]) {
      context.rect(view.x(west + turn), view.y(north), (east - west) * view.scale, (north - south) * view.scale);
    }
    context.clip();
    // Lines under a pixel wide are drawn ten times as fast, so a shadow, not a halo, shows them on any colour.
    const stroke = (part, colour, opacity, lineWidth, shift) => {
      context.translate(shift, shift);
      trace(part);
      Object.assign(context, { strokeStyle: `rgba(${colour},${opacity})`, lineWidth }).stroke();
      context.translate(-shift, -shift);
    };
    stroke("borders", halo, 0.2, 0.9, 0.7);
    stroke("borders", line, 0.26, 0.7, 0);
    stroke("land", halo, 0.5, 0.99, 0.7);
    stroke("land", line, 0.75, 0.9, 0);
  }, 250);
}

/** @param {L.Map} map @param {import("./grid.js").Grid} grid @param {import("./state.js").State} state */
export function addField(map, grid, state) {
  const [colours, coasts] = [fieldLayer(grid, state), coastLayer(map, grid, state)].map((layer) => layer.addTo(map));
  colours.canvas.classList.add("field-colours");
  state.watch(["field", "time"], colours.redraw);
  state.watch(["field"], coasts.redraw);
}
