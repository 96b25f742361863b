/** ROTI and dTEC over the map, as pierce points and as cells. */

import { counted, fixed } from "../../lib/format.js";
import { CanvasLayer, viewOf, wrapLongitude } from "../../map/canvas-layer.js";
import { colourOf, inkOn } from "../palettes.js";
import { NAME, PARAMETERS, choicesOf } from "./choices.js";
import { addControls } from "./controls.js";
import { Frames } from "./frames.js";
import { addKeogram } from "./keogram.js";
import { followPhase, termsText } from "./status.js";

const REACH_PIXELS = 10;

function paintCells(context, view, { cells, cell_deg: size }, { palette, range }) {
  const side = size * view.scale;
  cells.median.forEach((value, at) => {
    context.fillStyle = colourOf(palette, range, value);
    for (const turn of view.turns) context.fillRect(view.x(cells.lon_deg[at] + turn) - side / 2, view.y(cells.lat_deg[at]) - side / 2, side, side);
  });
}

/** The largest values come last, so that no calm ray hides a disturbed one. */
function paintPoints(context, view, { points }, { palette, range }, ink) {
  const radius = Math.min(7, 2.6 + view.scale / 5);
  const order = [...points.value.keys()].sort((a, b) => Math.abs(points.value[a]) - Math.abs(points.value[b]));
  Object.assign(context, { strokeStyle: `rgba(${ink.line},0.75)`, lineWidth: radius > 4 ? 0.99 : 0.5 });
  for (const at of order) {
    for (const turn of view.turns) {
      const [x, y] = [view.x(points.lon_deg[at] + turn), view.y(points.lat_deg[at])];
      if (x < -radius || x > view.width + radius || y < -radius || y > view.height + radius) continue;
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fillStyle = colourOf(palette, range, points.value[at]);
      context.fill();
      context.stroke();
    }
  }
}

function valueText({ points, cells, cell_deg: size }, { marks, scale, band }, pixelsPerDegree, lat, lon) {
  const offsets = (places) => places.lat_deg.map((own, at) => [Math.abs(own - lat), Math.abs(wrapLongitude(places.lon_deg[at] - lon))]);
  const named = (value) => `${band ? "dTEC" : "ROTI"} ${fixed(value, 2)} ${scale.unit}`;
  const pixels = marks === "cells" ? [] : offsets(points).map((offset) => pixelsPerDegree * Math.hypot(...offset));
  const point = pixels.indexOf(Math.min(REACH_PIXELS, ...pixels));
  if (point >= 0) return `${named(points.value[point])}, ${points.station[point]} to ${points.satellite[point]}`;
  const cell = marks === "points" ? -1 : offsets(cells).findIndex((offset) => Math.max(...offset) <= size / 2);
  return cell < 0 ? null : `${named(cells.median[cell])}, median of ${counted(cells.count[cell], "ray")}`;
}

/** The field's colours would be read on the wrong scale, so it makes way until the user brings it back. */
function makeRoom(controls, state) {
  let earlier;
  controls.previousElementSibling.addEventListener("change", ({ target }) => {
    if (target.checked) earlier = state.layer;
    if (target.checked || state.layer === "none") state.set({ layer: target.checked ? "none" : (earlier ?? "vtec") });
  });
}

/** @type {import("../addons.js").Addon} */
export const DISTURBANCES = {
  name: NAME,
  label: "ROTI and dTEC",
  parameters: PARAMETERS,
  add(viewer, controls) {
    const { map, state } = viewer;
    const phase = followPhase(state);
    const layer = new CanvasLayer((context, view) => {
      const [frame, { marks, scale }] = [frames.present, choicesOf(state)];
      layer.canvas.dataset.time = frame?.time_s ?? "";
      if (frame && marks !== "points") paintCells(context, view, frame, scale);
      if (frame && marks !== "cells") paintPoints(context, view, frame, scale, inkOn(state.field));
    }, { order: 280 });
    const frames = new Frames(state, () => {
      layer.redraw();
      if (!state.playing) viewer.refresh();
    });
    layer.canvas.classList.add(NAME);
    state.watch(["show"], () => (state.show.includes(NAME) ? layer.addTo(map) : layer.remove()));
    state.watch(["phase", "shown", "time", "playing", "field", "product", "band", "marks", "cell", "limit"], () => {
      frames.update();
      layer.redraw();
    });
    state.watch(["phase"], viewer.refresh);
    makeRoom(controls, state);
    addControls(controls, state, phase.compute, addKeogram(viewer));
    return {
      stepS: () => choicesOf(state).stepS,
      legend: () => {
        const chosen = choicesOf(state);
        return { ...chosen.scale, notes: [{ text: state.shown || state.loading ? termsText(state.phase, chosen) : "There is no run of this day." }] };
      },
      readout: (lat, lon) => frames.present && valueText(frames.present, choicesOf(state), viewOf(map).scale, lat, lon),
      ready: async () => {
        await phase.settled();
        await frames.settled();
      },
    };
  },
};
