/** The coloured field, and the coasts drawn over it. */

import { outlineLayer } from "../map/base-map.js";
import { CanvasLayer, viewOf } from "../map/canvas-layer.js";
import { circles, coverage, sample } from "./grid.js";

/**
 * @typedef {object} Field what is on the map now
 * @property {string} layer
 * @property {Float32Array} values
 * @property {import("./palettes.js").Palette} palette
 * @property {number[]} range
 * @property {Float32Array|null} constraint where the areas without data fade
 */

// The field is smooth, so the browser can stretch a small picture of it. This keeps a frame to a few milliseconds.
const REGION_PIXELS = 130_000;
const GLOBE_PIXELS = 64_000; // a dozen for each node, and no edge to keep sharp
const CLOSE_PIXELS_PER_DEGREE = 9;

// Shares of the prior variance that the data removed. Any network removes the global part, which is most of it.
const [FADED, SOLID] = [0.8, 0.94];
const GREY = 0x948a86; // blue, green, red. It is on no scale, where a dark or light page would pass for a value.

/** Return a colour mixed with grey, two channels at a time. */
function faded(colour, constraint) {
  const share = constraint > FADED ? (constraint - FADED) / (SOLID - FADED) : 0;
  const kept = (32 + 224 * share * share * (3 - 2 * share)) | 0;
  const mixed = (channels) => ((Math.imul(colour & channels, kept) + Math.imul(GREY & channels, 256 - kept)) >>> 8) & channels;
  return mixed(0xff00ff) | mixed(0x00ff00);
}

function colourIn(pixels, values, constraints, { palette, range: [low, high] }) {
  const colours = palette.pixels;
  const last = colours.length - 1;
  const perUnit = last / (high - low);
  for (let at = 0; at < pixels.length; at++) {
    const place = (values[at] - low) * perUnit + 0.5;
    const index = place < 0 ? 0 : place > last ? last : place | 0;
    const colour = constraints && constraints[at] < SOLID ? faded(colours[index], constraints[at]) : colours[index];
    pixels[at] = Number.isNaN(place) ? 0 : colour | (255 << 24);
  }
}

function fieldLayer(grid, state, blankNote) {
  const budget = circles(grid) ? GLOBE_PIXELS : REGION_PIXELS;
  const density = (view) => Math.min(1, Math.sqrt(budget / (view.width * view.height)));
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
    const upToPole = (lat) => (lat < -90 && lat > -90 - step ? -90 : lat); // the last row may reach past it
    const lats = Array.from({ length: height }, (_, row) => upToPole(view.north - (row + 0.5) * step));
    const lons = Array.from({ length: width }, (_, column) => view.west + (column + 0.5) * step);
    sample(grid, field.values, time, lats, lons, values);
    if (field.constraint) sample(grid, field.constraint, time, lats, lons, constraints);
    const pixels = new Uint32Array(image.data.buffer);
    colourIn(pixels, values, field.constraint && constraints, field);
    blankNote.toggleAttribute("hidden", pixels.some(Boolean));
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
    // Lines under a pixel wide are much quicker to draw, so a shadow, not a halo, shows them on any colour.
    const stroke = (part, colour, opacity, lineWidth, shift) => {
      context.translate(shift, shift);
      trace(part);
      Object.assign(context, { strokeStyle: `rgba(${colour},${opacity})`, lineWidth }).stroke();
      context.translate(-shift, -shift);
    };
    const close = view.scale > CLOSE_PIXELS_PER_DEGREE; // there the outlines are all that tells the place
    stroke("borders", halo, close ? 0.42 : 0.2, 0.9, 0.8);
    stroke("borders", line, close ? 0.4 : 0.26, 0.7, 0);
    stroke("land", halo, close ? 0.85 : 0.5, 0.99, 0.8);
    stroke("land", line, 0.75, 0.9, 0);
  }, 250);
}

/**
 * @param {L.Map} map @param {import("./grid.js").Grid} grid @param {import("./state.js").State} state
 * @param {HTMLElement} blankNote shows while the window holds no value
 */
export function addField(map, grid, state, blankNote) {
  const [colours, coasts] = [fieldLayer(grid, state, blankNote), coastLayer(map, grid, state)].map((layer) => layer.addTo(map));
  colours.canvas.classList.add("field-colours");
  coasts.canvas.classList.add("coasts");
  state.watch(["field", "time"], colours.redraw);
  state.watch(["field"], coasts.redraw);
}
