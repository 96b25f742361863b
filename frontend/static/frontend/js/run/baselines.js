/** The baselines of a single-difference run on a map, and one arc of the chosen baseline with its fit. */

import { allItems, api } from "../lib/api.js";
import { drawChart } from "../lib/chart.js";
import { pageData, toast, token } from "../lib/dom.js";
import { boxAround, createMap, fitBox } from "../map/base-map.js";
import { CanvasLayer, wrapLongitude } from "../map/canvas-layer.js";
import { StationLayer } from "../map/stations.js";

const { fit, baselines, unconnected } = pageData("single-differences");
const choice = document.getElementById("baseline");

/** Return the layer of lines: the chosen one strong, those that gave no value dashed. */
function baselineLayer(stations) {
  const places = new Map(stations.map((station) => [station.name, station]));
  const paint = (context, view) => {
    for (const { first, second, arcs } of baselines) {
      const [from, to] = [places.get(first), places.get(second)];
      const chosen = choice.value === `${first}-${second}`;
      Object.assign(context, { strokeStyle: token(chosen ? "series-2" : "muted"), lineWidth: chosen ? 3 : 1.2 });
      context.setLineDash(arcs ? [] : [4, 4]);
      context.beginPath();
      for (const turn of view.turns) {
        const lon = wrapLongitude(from.lon_deg) + turn;
        context.moveTo(view.x(lon), view.y(from.lat_deg));
        context.lineTo(view.x(lon + wrapLongitude(to.lon_deg - from.lon_deg)), view.y(to.lat_deg));
      }
      context.stroke();
    }
  };
  return new CanvasLayer(paint, { order: 370 });
}

/** @returns {import("../lib/chart.js").Chart} */
function arcChart(arc) {
  const [values, x] = fit === "published" ? [arc.range_km, "Difference of the ranges, km"] : [arc.hours, "GPS time, hours"];
  const traces = [
    { name: `${choice.value}, ${arc.satellite}`, mode: "markers", x: values, y: arc.observed_ns },
    { name: "Fit", mode: "lines", x: values, y: arc.fitted_ns },
  ];
  return { traces, x, y: "Single difference, ns", name: `arc_${choice.value}`, layout: { yaxis: { hoverformat: ".2f" } } };
}

async function show() {
  const run = `/runs/${choice.dataset.run}`;
  const [stations, plots] = await Promise.all([allItems(`${run}/stations`), api(`${run}/plots`)]);
  const marked = stations.map((station) => ({ ...station, hollow: unconnected.includes(station.name) }));
  const map = createMap(document.getElementById("baseline-map"));
  const lines = baselineLayer(marked).addTo(map);
  new StationLayer(marked).addTo(map);
  fitBox(map, boxAround(marked.filter((station) => !station.hollow)), 1);
  const draw = () => {
    lines.redraw();
    return drawChart(document.getElementById("baseline-arc"), () => arcChart(plots.single_differences[choice.value]));
  };
  choice.addEventListener("change", draw);
  await draw();
}

show().catch((error) => toast(error.message));
