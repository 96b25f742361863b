/** The coloured field, the hatching that shows through where it is only background, and the coasts drawn over both. */

import { outlineLayer } from "../map/base-map.js";
import { CanvasLayer, viewOf } from "../map/canvas-layer.js";
import { circles, coverage, sample, sampleField } from "./grid.js";

// The field is smooth, so the browser can stretch a small picture of it. This keeps a frame to a few milliseconds.
const REGION_PIXELS = 130_000;
const GLOBE_PIXELS = 64_000; // a dozen for each node, and no edge to keep sharp
const CLOSE_PIXELS_PER_DEGREE = 9;

// The grey is on no scale, where a dark or light page would pass for a value. timeline.css repeats both for the legend.
const [GREY, HATCH, HATCH_PIXELS] = ["#868a94", "#666a76", 9];
const OPAQUE_GREY = 0xff948a86 | 0;
const FADED_OPACITY = 56; // of 255
const EDGE_KM = 160; // the width over which the colours fade

/** Paint boxes, each as left, top, width and height, with the mark of what is only background. */
export function paintHatching(context, boxes) {
  context.save();
  context.beginPath();
  for (const box of boxes) context.rect(...box);
  context.clip();
  Object.assign(context, { fillStyle: GREY }).fill();
  context.beginPath();
  const [left, top] = [0, 1].map((side) => Math.max(0, Math.min(...boxes.map((box) => box[side]))));
  const [right, bottom] = [0, 1].map((side) => Math.min(8192, Math.max(...boxes.map((box) => box[side] + box[side + 2]))));
  for (let sum = HATCH_PIXELS * Math.floor((left + top) / HATCH_PIXELS); sum < right + bottom; sum += HATCH_PIXELS) {
    context.moveTo(sum - top, top);
    context.lineTo(sum - bottom, bottom);
  }
  Object.assign(context, { strokeStyle: HATCH, lineWidth: 1.2 }).stroke();
  context.restore();
}

/** Return the boxes on the screen that a grid covers. */
function coveredBoxes(grid, view) {
  const { south, north, west, east } = coverage(grid);
  return [view.turns[0] - 360, ...view.turns].map((turn) => [view.x(west + turn), view.y(north), (east - west) * view.scale, (north - south) * view.scale]);
}

/** Return whether any pixel has a value. */
function colourIn(pixels, values, distances, { palette, range: [low, high], measuredKm, earlierDays }) {
  const least = earlierDays ? 0 : FADED_OPACITY; // the background's own anomaly is not worth a glimpse
  const colours = palette.pixels;
  const last = colours.length - 1;
  const [perUnit, perKm] = [last / (high - low), (255 - least) / EDGE_KM];
  let hasValues = false;
  for (let at = 0; at < pixels.length; at++) {
    const place = (values[at] - low) * perUnit + 0.5;
    if (Number.isNaN(place)) {
      pixels[at] = distances && distances[at] <= measuredKm ? OPAQUE_GREY : 0; // no value, but not for want of measurements
      continue;
    }
    const opacity = distances ? 255 - (distances[at] - measuredKm + EDGE_KM / 2) * perKm : 255;
    pixels[at] = colours[place < 0 ? 0 : place > last ? last : place | 0] | ((opacity > 255 ? 255 : opacity > least ? opacity : least) << 24);
    hasValues = true;
  }
  return hasValues;
}

function fieldLayer(state) {
  const density = (view) => Math.min(1, Math.sqrt((state.field && !circles(state.field.grid) ? REGION_PIXELS : GLOBE_PIXELS) / (view.width * view.height)));
  let image, values, distances;
  const paint = (context, view) => {
    const { field, time } = state;
    const { width, height } = context.canvas;
    if (!field) return;
    if (image?.width !== width || image.height !== height) {
      image = new ImageData(width, height);
      [values, distances] = [new Float32Array(width * height), new Float32Array(width * height)];
    }
    const step = 1 / (density(view) * view.scale);
    const upToPole = (lat) => (lat < -90 && lat > -90 - step ? -90 : lat); // the last row may reach past it
    const lats = Array.from({ length: height }, (_, row) => upToPole(view.north - (row + 0.5) * step));
    const lons = Array.from({ length: width }, (_, column) => view.west + (column + 0.5) * step);
    sampleField(field, time, lats, lons, values);
    if (field.faded) sample(field.grid, field.distance, time, lats, lons, { out: distances, turns: false });
    state.set({ isBlank: !colourIn(new Uint32Array(image.data.buffer), values, field.faded && distances, field) });
    context.putImageData(image, 0, 0);
  };
  return new CanvasLayer(paint, { order: 200, density });
}

function coastLayer(map, state) {
  return outlineLayer((context, trace) => {
    if (!state.field) return;
    const { line, halo } = state.field.palette.ink;
    const view = viewOf(map);
    context.beginPath();
    for (const box of coveredBoxes(state.field.grid, view)) context.rect(...box);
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

/** @param {L.Map} map @param {import("./state.js").State} state @param {HTMLElement} note says why the map is empty */
export function addField(map, state, note) {
  const hatching = new CanvasLayer((context, view) => state.field?.faded && paintHatching(context, coveredBoxes(state.field.grid, view)), { order: 150 });
  const [colours, coasts] = [fieldLayer(state), coastLayer(map, state)];
  for (const [name, layer] of Object.entries({ hatching, "field-colours": colours, coasts })) {
    layer.addTo(map).canvas.classList.add(name);
    state.watch(layer === colours ? ["field", "time"] : ["field"], layer.redraw);
  }
  state.watch(["field", "isBlank", "problem", "loading"], () => {
    const blank = state.field && state.isBlank ? "This layer has no values here at this time. Move the map or the slider." : "";
    note.textContent = state.loading ? "Loading…" : state.problem || blank;
    note.hidden = !note.textContent;
    note.classList.toggle("loading", state.loading);
  });
}
