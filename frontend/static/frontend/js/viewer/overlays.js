/** What is drawn over the field and moves with time: the day-night line, the magnetic equator, pierce points, Swarm. */

import { api } from "../lib/api.js";
import { toast, token } from "../lib/dom.js";
import { CanvasLayer, wrapLongitude } from "../map/canvas-layer.js";
import { inkOn } from "./palettes.js";
import { subsolarPoint, terminatorLatitude } from "./sun.js";

const PIERCE_TRAIL_S = 1200;
const SWARM_TRAIL_S = 2700;
const SWARM_GAP_S = 300;
const MOST_ANSWERS = 30;

/** Stroke the present path so that it shows on any colour. */
function strokeWithHalo(context, colour, halo, width) {
  Object.assign(context, { strokeStyle: `rgba(${halo},0.3)`, lineWidth: width + 1.6 }).stroke();
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
}

/** Draw latitude as a function of longitude, across the window. A line under a pixel wide is by far the quickest. */
function paintCurve(context, view, latitudeAt, { line, halo }) {
  for (const [colour, shift] of [[`rgba(${halo},0.5)`, 0.8], [`rgba(${line},0.85)`, 0]]) {
    context.beginPath();
    for (let x = -4; x < view.width + 4; x += 4) context.lineTo(x + shift, view.y(latitudeAt(view.west + x / view.scale)) + shift);
    Object.assign(context, { strokeStyle: colour, lineWidth: 0.99 }).stroke();
  }
}

function paintNight(context, view, sun, { line, halo }) {
  paintCurve(context, view, (lon) => terminatorLatitude(sun, lon), { line, halo });
  context.beginPath();
  for (const turn of view.turns) {
    const [x, y] = [view.x(sun.lon + turn), view.y(sun.lat)];
    context.moveTo(x + 4, y);
    context.arc(x, y, 4, 0, 2 * Math.PI);
    for (let ray = 0; ray < 8; ray++) {
      const [right, down] = [Math.cos((ray * Math.PI) / 4), Math.sin((ray * Math.PI) / 4)];
      context.moveTo(x + 7 * right, y + 7 * down);
      context.lineTo(x + 9.5 * right, y + 9.5 * down);
    }
  }
  strokeWithHalo(context, `rgb(${line})`, halo, 1.5);
}

/** @param {number[]} lats at every whole degree from -180 to 180 */
function paintEquator(context, view, lats, ink) {
  const latitudeAt = (lon) => {
    const position = wrapLongitude(lon) + 180;
    const node = Math.min(Math.floor(position), 359);
    return lats[node] + (position - node) * (lats[node + 1] - lats[node]);
  };
  context.setLineDash([7, 6]);
  paintCurve(context, view, latitudeAt, ink);
  context.setLineDash([]);
}

function paintPiercePoints(context, view, hours, time, { line }) {
  const size = view.scale > 8 ? 3 : 2;
  context.fillStyle = `rgb(${line})`;
  for (const { time_s: times, lat_deg: lats, lon_deg: lons } of hours) {
    for (let at = 0; at < times.length; at++) {
      const age = (time - times[at]) / PIERCE_TRAIL_S;
      if (age < 0 || age >= 1) continue;
      if (times[at] !== times[at - 1]) context.globalAlpha = 0.9 - 0.7 * age;
      const y = Math.round(view.y(lats[at]) - size / 2);
      for (const turn of view.turns) {
        const x = Math.round(view.x(lons[at] + turn) - size / 2);
        if (x > -size && x < view.width) context.fillRect(x, y, size, size);
      }
    }
  }
  context.globalAlpha = 1;
}

function paintTrack(context, view, { spacecraft, time_s: times, lat_deg: lats, lon_deg: lons }, time, { halo }, labelDrop) {
  const [first, last] = [times.findIndex((at) => at >= time - SWARM_TRAIL_S), times.findLastIndex((at) => at <= time)];
  if (first < 0 || last < first) return;
  Object.assign(context, { fillStyle: halo.startsWith("255") ? "#00695f" : "#5ff2e0", font: `600 11px ${token("font")}` });
  for (const turn of view.turns) {
    context.beginPath();
    for (let at = first + 1; at <= last; at++) {
      const eastDeg = wrapLongitude(lons[at] - lons[at - 1]);
      if (times[at] - times[at - 1] > SWARM_GAP_S || Math.abs(eastDeg) > 90) continue; // a gap, or over the pole
      context.moveTo(view.x(lons[at] - eastDeg + turn), view.y(lats[at - 1]));
      context.lineTo(view.x(lons[at] + turn), view.y(lats[at]));
    }
    const [x, y] = [view.x(lons[last] + turn), view.y(lats[last])];
    context.rect(x - 2, y - 2, 4, 4);
    strokeWithHalo(context, context.fillStyle, halo, 1.8);
    Object.assign(context, { strokeStyle: `rgba(${halo},0.7)`, lineWidth: 3 }).strokeText(`Swarm ${spacecraft}`, x + 8, y + labelDrop);
    context.fillText(`Swarm ${spacecraft}`, x + 8, y + labelDrop);
  }
}

/** Return a function that gives an API path's `answer` if it has come, and else asks for it once and calls `arrived`. */
function lazily(arrived) {
  const entries = new Map();
  return (path) => {
    const entry = entries.get(path) ?? { promise: api(path).then((answer) => arrived((entry.answer = answer)), (error) => toast(error.message)) };
    entries.delete(path);
    entries.set(path, entry);
    if (entries.size > MOST_ANSWERS) entries.delete(entries.keys().next().value);
    return entry;
  };
}

/** Return a function whose promise resolves once the present time is drawn. @param {L.Map} map @param {import("./state.js").State} state */
export function addOverlays(map, state) {
  const fetched = lazily(() => layer.redraw());
  const piercePoints = ({ show, shown, time }) => {
    if (!shown || !show.includes("pierce")) return [];
    // The hour ahead is asked for early, so that playing does not wait for it.
    const hours = [time - PIERCE_TRAIL_S, time, time + 3600].map((at) => Math.floor(at / 3600)).filter((hour) => hour >= 0 && hour < 24);
    return [...new Set(hours)].map((hour) => fetched(`/runs/${shown.run}/pierce-points?hour=${hour}`));
  };
  const swarm = ({ show, shown }) => (shown?.has_swarm && show.includes("swarm") ? fetched(`/runs/${shown.run}/swarm`) : {});
  const layer = new CanvasLayer((context, view) => {
    const { show, shown, day, time, field } = state;
    const ink = inkOn(field);
    context.lineJoin = "round";
    paintPiercePoints(context, view, piercePoints(state).map(({ answer }) => answer).filter(Boolean), time, ink);
    if (show.includes("night")) paintNight(context, view, subsolarPoint(day, time), ink);
    if (shown && show.includes("equator")) paintEquator(context, view, shown.grid.magnetic_equator_lat_deg, ink);
    // Swarm A and C fly side by side, so their names stand at different heights.
    swarm(state).answer?.forEach((track, index) => paintTrack(context, view, track, time, ink, 7 * index - 3));
  });
  layer.canvas.classList.add("overlays");
  state.watch(["show", "day", "time", "shown", "field"], layer.addTo(map).redraw);
  return () => Promise.all([...piercePoints(state), swarm(state)].map(({ promise }) => promise));
}
