/** A chart for each pair of codes: days as points, means as bars over their days, with jumps and changes marked. */

import { drawChart, seriesColour } from "../lib/chart.js";
import { pageData, token } from "../lib/dom.js";

const DAY_MS = 86_400_000;
const history = pageData("history");
const CHANGES = {
  "Equipment changed": history.changes,
  "Vehicle changed": history.vehicle_changes.filter(({ known }) => known),
  "Vehicle may have changed": history.vehicle_changes.filter(({ known }) => !known),
};

const startMs = (point) => Date.parse(point.valid_from ?? point.first_day);
const halfSpanMs = (point) => ((point.valid_until ? Date.parse(point.valid_until) : Date.parse(point.last_day) + DAY_MS) - startMs(point)) / 2;
// A whole day's point stands on that day's tick, so the axis is half a day behind the clock.
const middle = (point) => new Date(startMs(point) + halfSpanMs(point) - DAY_MS / 2).toISOString().slice(0, 16);
const minute = (moment) => moment.slice(0, 16).replace("T", " ");
const ends = (point) => (point.valid_from ? [point.valid_from, point.valid_until].map(minute) : [...new Set([point.first_day, point.last_day])]);
const bars = (array, color) => ({ type: "data", array, color, thickness: 1, width: 0 });
const placed = (points) => ({ mode: "markers", x: points.map(middle), y: points.map((point) => point.value_ns) });

function values(points, name, index) {
  return {
    ...placed(points),
    name,
    text: points.map((point) => `${point.svn} ${ends(point).join(" to ")}`.trim()),
    marker: { color: seriesColour(index), symbol: index ? "square" : "circle" },
    error_y: bars(points.map((point) => point.sigma_ns), seriesColour(index, 0.6)),
    ...(index && { error_x: bars(points.map(halfSpanMs), seriesColour(index)) }),
    hovertemplate: "%{text}: %{y:.2f} ns<extra></extra>",
  };
}

function jumps(points) {
  return {
    ...placed(points),
    name: "Jump",
    customdata: points.map((point) => point.jump_ns),
    marker: { symbol: "circle-open", size: 18, color: token("poor"), line: { width: 2 } },
    hovertemplate: "Jump of %{customdata:+.2f} ns<extra></extra>",
  };
}

/** Return a line for each day with a change, on an axis of its own so that it spans the chart. */
function changes([name, own]) {
  const days = [...new Set(own.map(({ day }) => day))];
  const texts = (day) => own.filter((change) => change.day === day).map(({ text }) => text);
  const eve = (day) => new Date(Date.parse(own.find((change) => change.day === day).time ?? day) - DAY_MS / 2).toISOString().slice(0, 16);
  return {
    name,
    mode: "lines+markers",
    yaxis: "y2",
    x: days.flatMap((day) => [eve(day), eve(day), null]),
    y: days.flatMap(() => [0, 0.97, null]),
    text: days.flatMap((day) => Array(3).fill(`${day}: ${texts(day).join("; ")}`)),
    line: { dash: "dot", width: 1.5, color: token("muted") },
    marker: { symbol: "triangle-down", size: days.flatMap(() => [0, 10, 0]), opacity: 1 },
    hovertemplate: "%{text}<extra></extra>",
  };
}

for (const figure of document.querySelectorAll("[data-series]")) {
  const { label, points } = history.series[figure.dataset.series];
  const isDay = (point) => point.first_day === point.last_day;
  const columns = Object.keys(points[0]);
  const [first, last] = [Math.min(...points.map((point) => Date.parse(point.first_day))), Date.parse(points.at(-1).last_day)];
  const margin = Math.max(3 * DAY_MS, (last - first) / 40);
  drawChart(figure, () => ({
    traces: [
      values(points.filter(isDay), "Day", 0),
      values(points.filter((point) => !isDay(point)), "Mean of several days", 1),
      jumps(points.filter((point) => point.jump_ns)),
      ...Object.entries(CHANGES).map(changes),
    ].filter((trace) => trace.x.length),
    y: "Bias, ns",
    layout: {
      showlegend: true,
      xaxis: { type: "date", range: [first - margin, last + margin].map((ms) => new Date(ms).toISOString()) },
      yaxis: { zeroline: false },
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    },
    name: `${history.name} ${label}${history.simulated ? " simulated" : ""}`,
    csv: [columns, ...points.map((point) => columns.map((column) => point[column]))],
  }));
}
