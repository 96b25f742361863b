/** The live map: asks for each new one, and draws it with the viewer's layers. */

import { api } from "../lib/api.js";
import { element, icon, token } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { createMap, fitBox } from "../map/base-map.js";
import { CanvasLayer, wrapLongitude } from "../map/canvas-layer.js";
import { parseBox } from "../map/region.js";
import { StationLayer } from "../map/stations.js";
import { poll } from "../run/polling.js";
import { addField } from "../viewer/field.js";
import { LAYERS } from "../viewer/layers.js";
import { legendBox, legendsOf } from "../viewer/legend.js";
import { SPREAD, colourOf, suitedRange } from "../viewer/palettes.js";
import { addReadout } from "../viewer/readout.js";
import { State } from "../viewer/state.js";
import { Freshness } from "./freshness.js";

const PAUSE_MS = 2000;
const ROTI = { title: "ROTI", unit: "TECU/min", palette: SPREAD, range: [0, 1], notes: [{ text: "Over 5 minutes at 30 s, above 20° of elevation" }] };

const root = document.getElementById("live-map");
const part = (name) => root.querySelector(`[data-part="${name}"]`);
const [layerChoice, leadChoice] = ["live-layer", "live-lead"].map((id) => document.getElementById(id));
const state = new State({ field: null, time: 0, shown: null });
const map = createMap(root.querySelector(".map"), { scrollWheelZoom: false });
const viewer = { map, state, duties: () => (layerChoice.value === "none" ? [{ legend: () => ROTI }] : []) };
const stations = new StationLayer([], { colours: () => ({ fill: "#fff", edge: "#14102e" }), tooltip: ({ name, state: its }) => `${name}: ${its}` });
const freshness = new Freshness(root);
let latest = null;

const rotiLayer = new CanvasLayer((context, view) => {
  if (!latest || layerChoice.value !== "none") return;
  const { lat_deg: lats, lon_deg: lons, roti_tecu_min: values } = latest.roti;
  context.strokeStyle = token("muted");
  for (const at of [...values.keys()].sort((a, b) => values[a] - values[b])) {
    context.fillStyle = colourOf(ROTI.palette, ROTI.range, values[at]);
    for (const turn of view.turns) {
      context.beginPath();
      context.arc(view.x(wrapLongitude(lons[at]) + turn), view.y(lats[at]), 4.5, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  }
}, { order: 300 });

const flat = (nested) => Float32Array.from(nested.flat(2));
const clockText = (ms) => `${new Date(ms).toISOString().slice(0, 16).replace("T", " ")} UT`;

/** Return one layer at one lead. The scale holds for all leads, so that the forecasts can be compared. */
function fieldOf(layer, lead) {
  const { palette, measured, anomaly } = LAYERS[layer];
  const all = anomaly ? [latest.anomaly_tecu] : latest[`${layer}_tecu`];
  const [values, distance] = [flat(all[lead]), flat(latest.distance_km)];
  const shares = distance.map(() => 1);
  return {
    layer, palette, values, distance,
    grid: { time_s: [0], lat_deg: latest.lat_deg, lon_deg: latest.lon_deg },
    range: suitedRange(flat(all), palette),
    measuredKm: latest.measured_km,
    faded: measured,
    earlierDays: anomaly ? flat(latest.earlier_days) : null,
    weights: anomaly ? { shares, values } : null,
  };
}

function draw() {
  if (!latest) return;
  const layer = layerChoice.value;
  leadChoice.disabled = layer === "anomaly" || layer === "none";
  if (leadChoice.disabled) leadChoice.value = "0";
  const lead = Number(leadChoice.value);
  const time = clockText(Date.parse(latest.time) + 3_600_000 * latest.lead_h[lead]);
  part("time").textContent = `${latest.simulated ? "Simulated, " : ""}${lead ? `forecast for ${time}` : time}`.replace(/^f/, "F");
  state.set({ field: layer === "none" ? null : fieldOf(layer, lead), shown: { anomaly: { least_days: latest.least_days } } });
  root.querySelector(".legends").replaceChildren(...legendsOf(viewer).map(legendBox));
  rotiLayer.redraw();
}

/** Return the note that some stations share, after their names unless it begins with its own. */
const named = (group) => (group[0].note.startsWith(group[0].name) ? group[0].note : `${group.map(({ name }) => name).join(", ")}: ${group[0].note}`);

function describe() {
  const used = latest.stations.filter((station) => station.state === "used").length;
  const marked = latest.stations.filter((station) => station.state !== "used");
  const badge = (its) => element("span", { class: `badge ${its === "learning" ? "fair" : "poor"}` }, its === "learning" ? "Learning its bias" : "Not used");
  const alike = Map.groupBy(marked, ({ state: its, note }) => `${its} ${note}`).values();
  part("about").replaceChildren(
    element("p", {}, `The biases come from ${latest.biases}. ${counted(used, "station")} of ${latest.stations.length} ${used === 1 ? "is" : "are"} in full use.`),
    ...[...alike].map((group) => element("p", {}, badge(group[0].state), ` ${named(group)}`)),
    ...latest.warnings.map((text) => element("p", {}, text)),
  );
  stations.setStations(latest.stations.filter((station) => station.lat_deg !== null).map((station) => ({ ...station, hollow: station.state !== "used" })));
  for (const [lead, hours] of latest.lead_h.entries()) {
    if (!leadChoice.options[lead]) leadChoice.add(new Option(`Forecast, ${hours} h ahead`, lead));
  }
}

function showAlerts(texts) {
  const box = Object.assign(part("alerts"), { hidden: !texts.length });
  if (box.textContent !== texts.join("")) box.replaceChildren(...texts.map((text) => element("p", { class: "notice error" }, icon("alert"), text)));
}

async function ask() {
  const path = `/live/${root.dataset.network}`;
  const status = await api(`${path}/status`);
  if (status.time && status.time !== latest?.time) {
    // A map that is damaged answers "not found" until the next replaces it.
    const found = await api(`${path}/map`).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
    if (found) {
      latest = found;
      freshness.setAge(found.age_s);
      describe();
      draw();
    }
  } else if (status.time) freshness.setAge(status.age_s);
  freshness.tell(status);
  showAlerts(status.raised_alerts);
  return true;
}

fitBox(map, parseBox(root.dataset.region), 0.5);
addField(map, state, root.querySelector(".blank"));
addReadout(root.querySelector(".readout"), viewer);
for (const layer of [rotiLayer, stations]) layer.addTo(map);
for (const choice of [layerChoice, leadChoice]) choice.addEventListener("change", draw);
poll(ask, PAUSE_MS, () => freshness.tell(null));
