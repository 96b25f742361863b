/** The charts of a finished run. Each `<figure data-chart>` names the function here that describes it. */

import { clockAxis, drawChart, seriesColour } from "../lib/chart.js";
import { pageData, toast } from "../lib/dom.js";

const { day, validation, scored, swarm_offsets: offsets, stations, biases } = pageData("charts");
const pair = document.getElementById("pair");

const COLOURS = { ours: 0, reference: 1, global: 2, none: 3, background: 5 };
const NAMES = { xaxis: { type: "category", showgrid: false, autotickangles: [0, -90] } };
const column = (rows, key) => rows.map((row) => row[key]);
const errorBars = (array) => ({ type: "data", array, thickness: 1.2, width: 3 });

function biasChart(kind) {
  const rows = biases.filter((bias) => bias.kind === kind && bias.pair === pair.value);
  const trace = { name: pair.value, x: column(rows, "name"), y: column(rows, "value_ns"), error_y: errorBars(column(rows, "sigma_ns")) };
  const none = { text: `No ${kind} has a bias for these signals.`, showarrow: false, xref: "paper", yref: "paper" };
  const layout = { ...NAMES, yaxis: { hoverformat: ".3f" }, annotations: rows.length ? [] : [none] };
  return { traces: [{ ...trace, mode: "markers", marker: { size: 5 } }], x: "", y: "Bias, ns", name: `${kind}_biases_${pair.value}_${day}`, layout };
}

function byStation(test, key, y) {
  const rows = validation[test].stations;
  const traces = Object.entries(scored[test]).map(([map, name]) => (
    { type: "bar", name, x: column(rows, "name"), y: rows.map((row) => row[key][map]), marker: { color: seriesColour(COLOURS[map]) } }
  ));
  return { traces, x: "", y, name: `${test}_${day}`, layout: { ...NAMES, yaxis: { hoverformat: ".2f" }, showlegend: true } };
}

function againstReference(rows, x, style) {
  const trace = (name, key, map) => ({ ...style, name, x, y: column(rows, key), marker: { color: seriesColour(COLOURS[map]) } });
  return [trace("Background", "background_rms_tecu", "background"), trace("This map", "rms_tecu", "ours")].filter(({ y }) => y.some(Number.isFinite));
}

/** @type {Record<string, () => import("../lib/chart.js").Chart>} */
const CHARTS = {
  satelliteBiases: () => biasChart("satellite"),
  receiverBiases: () => biasChart("receiver"),
  dstec: () => byStation("dstec", "rms_tecu", "RMS, TECU"),
  positioning: () => byStation("positioning", "total_m", "RMS, m"),
  referenceByEpoch() {
    const { epochs, hours } = validation.reference.maps;
    const layout = { xaxis: clockAxis(hours[0] - 0.3, hours.at(-1) + 0.3), yaxis: { rangemode: "tozero", hoverformat: ".2f" } };
    return { traces: againstReference(epochs, hours, { mode: "lines+markers" }), x: "UT", y: "RMS, TECU", name: `reference_by_epoch_${day}`, layout };
  },
  referenceByBand() {
    const { bands } = validation.reference.maps;
    const traces = againstReference(bands, column(bands, "label"), { type: "bar" });
    return { traces, x: "Latitude", y: "RMS, TECU", name: `reference_by_latitude_${day}`, layout: { ...NAMES, yaxis: { hoverformat: ".2f" } } };
  },
  referenceBiases() {
    const traces = ["satellites", "receivers"].flatMap((kind) =>
      validation.reference.biases.filter((set) => set[kind].length).map((set) => (
        { name: `${set.fleet} ${set.obs1}-${set.obs2} ${kind}`, mode: "markers", x: column(set[kind], "name"), y: column(set[kind], "difference_ns") }
      )),
    );
    return { traces, x: "", y: "Difference, ns", name: `reference_biases_${day}`, layout: { ...NAMES, yaxis: { hoverformat: ".3f" } } };
  },
  swarmOffsets() {
    const traces = offsets.map((each) => (
      { name: `Swarm ${each.spacecraft}`, mode: "lines+markers", x: each.start_hours, y: each.offset_tecu, error_y: errorBars(each.sigma_tecu) }
    ));
    const layout = { xaxis: clockAxis(-0.5, 24), yaxis: { hoverformat: ".2f" }, showlegend: true };
    return { traces, x: "Start of the interval, UT", y: "TECU", name: `swarm_offsets_${day}`, layout };
  },
  residuals() {
    const rows = stations.toSorted((a, b) => b.rms_tecu - a.rms_tecu);
    const traces = [{ type: "bar", name: "Residual", x: column(rows, "name"), y: column(rows, "rms_tecu") }];
    const layout = { ...NAMES, yaxis: { hoverformat: ".2f" }, bargap: Math.max(0.25, 1 - rows.length / 20) };
    return { traces, x: "", y: "Slant RMS, TECU", name: `residuals_${day}`, layout };
  },
};

/** One after the other, with a pause between, so that the map and the scrolling stay smooth meanwhile. */
async function draw(figures) {
  for (const figure of figures) {
    await drawChart(figure, CHARTS[figure.dataset.chart]);
    await new Promise((resolve) => setTimeout(resolve));
  }
}

const figures = [...document.querySelectorAll("[data-chart]")].filter((figure) => figure.dataset.chart in CHARTS);
pair.addEventListener("change", () => {
  draw(document.querySelectorAll("#biases [data-chart]"));
  for (const search of document.querySelectorAll("#biases .search input")) {
    search.value = pair.value;
    search.dispatchEvent(new Event("input"));
  }
});
addEventListener("load", () => draw(figures).catch((error) => toast(error.message)));
