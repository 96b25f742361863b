/** The day at one point: VTEC with its uncertainty, the background and the reference. */

import { api } from "../lib/api.js";
import { clockAxis, drawChart, seriesColour } from "../lib/chart.js";
import { toast } from "../lib/dom.js";
import { clockText, placeText } from "../lib/format.js";
import { CanvasLayer } from "../map/canvas-layer.js";
import { lastAnalysis } from "./grid.js";

const COLUMNS = ["vtec_tecu", "rms_tecu", "background_tecu", "reference_tecu"];

function traces(series, hours) {
  const line = (name, y, colour, style) => y && { name, x: hours, y, mode: "lines", line: { color: seriesColour(colour), width: 1.5, ...style } };
  const edge = (sign) => series.vtec_tecu.map((value, at) => (value === null ? null : Math.max(0, value + sign * series.rms_tecu[at])));
  const band = { x: hours, mode: "lines", line: { width: 0 }, hoverinfo: "skip", legendgroup: "band" };
  return [
    series.rms_tecu && { ...band, y: edge(-1), showlegend: false },
    series.rms_tecu && { ...band, y: edge(1), name: "± RMS", fill: "tonexty", fillcolor: seriesColour(0, 0.2) },
    line("Background", series.background_tecu, 5, { dash: "dot" }),
    line("Reference", series.reference_tecu, 1),
    line("Map", series.vtec_tecu, 0, { width: 2.5 }),
  ].filter(Boolean);
}

/** @returns {import("../lib/chart.js").Chart} */
function describe(series, grid, [lat, lon]) {
  const hours = series.time_s.map((time) => time / 3600);
  const columns = COLUMNS.filter((column) => series[column]);
  const from = lastAnalysis(grid);
  const forecast = { type: "rect", x0: from / 3600, x1: hours.at(-1), yref: "paper", y0: 0, y1: 1, line: { width: 0 }, fillcolor: seriesColour(1, 0.13) };
  return {
    traces: traces(series, hours),
    x: "UT",
    y: "TECU",
    name: `vtec_${grid.day}_${lat.toFixed(2)}_${lon.toFixed(2)}`,
    csv: [
      ["day", "time_ut", "kind", ...columns],
      ...series.time_s.map((time, at) => [grid.day, clockText(time), time > from ? "forecast" : "analysis", ...columns.map((column) => series[column][at])]),
    ],
    layout: {
      hovermode: "x unified",
      xaxis: clockAxis(hours[0], hours.at(-1)),
      yaxis: { rangemode: "tozero", hoverformat: ".1f" },
      shapes: from < series.time_s.at(-1) ? [{ ...forecast, label: { text: "Forecast", textposition: "top center" } }] : [],
    },
  };
}

function paintPin(context, view, [lat, lon]) {
  for (const turn of view.turns) {
    context.beginPath();
    context.arc(view.x(lon + turn), view.y(lat), 8, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: "#0c0820", lineWidth: 5 }).stroke();
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 2.5 }).stroke();
  }
}

/** @param {HTMLElement} panel @param {L.Map} map @param {import("./state.js").State} state */
export function addPointChart(panel, map, state) {
  const pin = new CanvasLayer((context, view) => state.point && paintPin(context, view, state.point), { order: 390 });
  const close = () => state.set({ point: null });
  panel.querySelector(".close").addEventListener("click", close);
  panel.parentElement.addEventListener("keydown", (event) => event.key === "Escape" && close());

  state.watch(["point", "shown"], async () => {
    const { point, shown } = state;
    panel.hidden = !point || !shown;
    if (!point) return void pin.remove();
    pin.addTo(map).redraw();
    if (!shown) return;
    const { run, grid } = shown;
    try {
      const series = await api(`/runs/${run}/series`, { query: { lat: point[0], lon: point[1] } });
      if (point !== state.point || shown !== state.shown) return;
      panel.querySelector("figcaption").textContent = `VTEC at ${placeText(...point)}`;
      panel.querySelector(".all-days").href = `/runs/${run}/series/?lat=${point[0].toFixed(2)}&lon=${point[1].toFixed(2)}`;
      await drawChart(panel.querySelector("figure"), () => describe(series, grid, point));
    } catch (error) {
      close();
      toast(error.message, "warning");
    }
  });
}
