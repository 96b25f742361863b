/** A nowcast's errors by lead time. Each `<figure data-skill>` names its measure. */

import { drawChart, seriesColour } from "../lib/chart.js";
import { pageData, toast } from "../lib/dom.js";

const skills = pageData("forecast-skill");
const SERIES = { forecast: ["Forecast", 0], persistence: ["Persistence", 2], background: ["Background", 5] };

/** @param {"dstec" | "vtec"} measure @returns {import("../lib/chart.js").Chart} */
function skillChart(measure) {
  const x = skills.map((skill) => skill.lead_h);
  const traces = Object.entries(SERIES).map(([key, [name, colour]]) => (
    { name, x, y: skills.map((skill) => skill[measure].rms_tecu[key]), mode: "lines+markers", marker: { color: seriesColour(colour) } }
  ));
  const layout = { xaxis: { tickvals: x }, yaxis: { rangemode: "tozero", hoverformat: ".2f" }, showlegend: true };
  return { traces, x: "Lead, hours", y: "RMS, TECU", name: `forecast_${measure}_${pageData("charts").day}`, layout };
}

addEventListener("load", () => {
  for (const figure of document.querySelectorAll("[data-skill]")) {
    drawChart(figure, () => skillChart(figure.dataset.skill)).catch((error) => toast(error.message));
  }
});
