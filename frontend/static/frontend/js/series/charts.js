/** The two charts of a long series: VTEC above Kp, and the picture of day against hour. */

import { seriesColour } from "../lib/chart.js";
import { token } from "../lib/dom.js";
import { clockText } from "../lib/format.js";
import { AMOUNT } from "../viewer/palettes.js";

/**
 * @typedef {{day: string, kp_max: number|null, gap: string|null, run_id: number|null, verdict: string, simulated: boolean}} Day
 * @typedef {(number|null)[][]} Values by day and time of day
 * @typedef {{step_s: number, days: Day[], vtec_tecu: Values, sigma_tecu: Values, background?: Values, notes: string[]}} Series
 */

const DAY_S = 86400;
const STORM_KP = 4.7; // 5-, where the scale of storms begins
const BRIDGED_S = 900; // a slow receiver has no value at some epochs, and that is no gap
const MARGIN = { l: 52, r: 8 }; // the same in both charts, so that their days line up

/** Return a time as Plotly's text. It would take a number for local time. */
const moment = (day, seconds) => new Date(Date.parse(day) + 1000 * seconds).toISOString().slice(0, 16);

/** Return the stretches of days in a row for which a test holds. @param {Day[]} days @returns {Day[][]} */
export function stretches(days, holds) {
  const found = [];
  days.forEach((day, at) => holds(day) && (at && holds(days[at - 1]) ? found.at(-1).push(day) : found.push([day])));
  return found;
}

/** Return the unbroken pieces of the series, as lists of samples. @param {Series} series */
function pieces({ step_s: step, days, vtec_tecu, sigma_tecu, background }) {
  const found = [];
  let last = -Infinity;
  vtec_tecu.forEach((values, day) =>
    values.forEach((vtec, epoch) => {
      if (vtec === null) return;
      const seconds = DAY_S * day + step * epoch;
      if (seconds - last > Math.max(step, BRIDGED_S)) found.push([]);
      found.at(-1).push({ x: moment(days[0].day, seconds), vtec, sigma: sigma_tecu[day][epoch] ?? 0, far: background?.[day][epoch] === 1 });
      last = seconds;
    }),
  );
  return found;
}

/** Return x and y of lists of [x, y], with a break after each. */
function broken(lists) {
  const points = lists.flatMap((list) => [...list, [list.at(-1)[0], null]]);
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
}

/** @param {Series} series */
function daysAxis({ days }) {
  return { type: "date", range: [moment(days[0].day, 0), moment(days.at(-1).day, DAY_S)], automargin: true };
}

/** Return labelled shading over the days that are simulated or poor. @param {Series} series */
function marks({ days }) {
  const kinds = { Simulated: (day) => day.simulated, "Graded poor": (day) => day.verdict === "poor" };
  return Object.entries(kinds).flatMap(([name, holds], kind) =>
    stretches(days, holds).map((own, at) => ({
      ...{ type: "rect", layer: "below", name, showlegend: !at, legendgroup: name, line: { width: 0 }, fillcolor: seriesColour(1 + 2 * kind, 0.13) },
      ...{ x0: moment(own[0].day, 0), x1: moment(own.at(-1).day, DAY_S), yref: "y domain", y0: 0, y1: 1 },
    })),
  );
}

/** @param {Series} series @returns {import("../lib/chart.js").Chart} */
export function spanChart(series) {
  const parts = pieces(series);
  const width = series.days.length > 62 ? 0.7 : 1.4;
  const line = (name, shows, style) => {
    const values = broken(parts.map((part) => part.map((sample, at) => [sample.x, shows(sample, part, at) ? sample.vtec : null])));
    return { name, ...values, mode: "lines", line: { width, ...style }, hovertemplate: `%{x|%Y-%m-%d %H:%M}<br>%{y:.1f} TECU<extra>${name}</extra>` };
  };
  const edge = (part, sign) => part.map(({ x, vtec, sigma }) => [x, Math.max(vtec + sign * sigma, Math.min(vtec, 0))]);
  const band = broken(parts.map((part) => [...edge(part, 1), ...edge(part, -1).reverse()]));
  const kp = series.days.filter((day) => day.kp_max !== null);
  const traces = [
    { name: "± 1 sigma", ...band, mode: "lines", line: { width: 0 }, fill: "toself", fillcolor: seriesColour(0, 0.2), hoverinfo: "skip" },
    line("Only background", (sample, part, at) => sample.far || part[at - 1]?.far || part[at + 1]?.far, { color: seriesColour(5), dash: "dot" }),
    line("VTEC", (sample) => !sample.far, { color: seriesColour(0) }),
    {
      ...{ name: "Kp", type: "bar", yaxis: "y2", showlegend: false, width: 850 * DAY_S, hovertemplate: "%{x|%Y-%m-%d}<br>Kp %{y:.1f}<extra></extra>" },
      x: kp.map((day) => moment(day.day, DAY_S / 2)),
      y: kp.map((day) => day.kp_max),
      marker: { color: kp.map((day) => (day.kp_max >= STORM_KP ? seriesColour(1) : token("line-strong"))) },
    },
  ];
  const unknown = { text: "Kp is not known for these days", xref: "paper", yref: "paper", x: 0.5, y: 0.05, showarrow: false };
  return {
    traces: traces.filter((trace) => trace.name === "Kp" || trace.y.some((value) => value !== null)),
    y: "TECU",
    layout: {
      margin: MARGIN,
      hovermode: "closest",
      barcornerradius: 0,
      xaxis: { ...daysAxis(series), anchor: "y2" },
      yaxis: { domain: [0.24, 1], rangemode: "tozero", fixedrange: true },
      yaxis2: { domain: [0, 0.17], range: [0, 9], dtick: 3, fixedrange: true, gridcolor: token("line"), zeroline: false, title: { text: "Kp", font: { size: 12 } } },
      shapes: marks(series),
      annotations: kp.length ? [] : [unknown],
    },
  };
}

/** Return a day's values with each short gap filled by the value before it. */
function bridged(values, step) {
  const filled = [...values];
  let last = -Infinity;
  values.forEach((value, at) => {
    if (value === null) return;
    if ((at - last) * step <= BRIDGED_S) filled.fill(values[last], last, at);
    last = at;
  });
  return filled;
}

/** @param {Series} series @returns {import("../lib/chart.js").Chart} */
export function hoursChart(series) {
  const { days, step_s: step, vtec_tecu: values, background } = series;
  const times = values[0].map((_, epoch) => epoch * step);
  // Each list has one more entry than there are cells, which makes them the cells' edges.
  const x = [...days.map((day) => moment(day.day, 0)), moment(days.at(-1).day, DAY_S)];
  const cells = { type: "heatmap", transpose: true, x, y: [...times, DAY_S].map((time) => (time - step / 2) / 3600), hoverongaps: false };
  const picture = {
    ...cells,
    name: "VTEC",
    z: values.map((day) => bridged(day, step)),
    zauto: false,
    zmin: 0,
    zmax: values.flat().reduce((most, value) => Math.max(most, value ?? 0), 1),
    colorscale: AMOUNT.stops.map((colour, at, all) => [at / (all.length - 1), `rgb(${colour})`]),
    colorbar: { orientation: "h", thickness: 8, lenmode: "pixels", len: 230, x: 1, xanchor: "right", y: 1, yanchor: "bottom", outlinewidth: 0, ypad: 4, title: { text: "TECU\u2002", side: "right", font: { size: 12 } } },
    text: days.map(() => times.map(clockText)),
    hovertemplate: "%{x|%Y-%m-%d} %{text}<br>%{z:.1f} TECU<extra></extra>",
  };
  const grey = "rgba(134,138,148,0.7)";
  const veil = background && { ...cells, name: "Only background", z: background.map((day) => day.map((far) => far || null)), colorscale: [[0, grey], [1, grey]], showscale: false, hoverinfo: "skip" };
  return {
    traces: [picture, ...(background?.some((day) => day.includes(1)) ? [veil] : [])],
    y: "Hour, UT",
    // The grid shows through the gaps, which tells them from low values on a dark page.
    layout: { margin: MARGIN, xaxis: { ...daysAxis(series), ticks: "" }, yaxis: { range: [cells.y[0], cells.y.at(-1)], dtick: 3, ticks: "", fixedrange: true, zeroline: false } },
  };
}
