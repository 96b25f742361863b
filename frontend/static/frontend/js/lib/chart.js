/** Plotly charts in the site's colours, each with its data as CSV. Plotly is fetched when the first one is drawn. */

import { element, icon, token } from "./dom.js";
import { saveCsv } from "./files.js";

/**
 * @typedef {object} Chart
 * @property {object[]} traces Plotly's. Their `name`, `text` and string `x` and `y` are escaped here.
 * @property {string} [x] title of the axis
 * @property {string} [y]
 * @property {object} [layout] laid over the theme's
 * @property {string} name of the CSV file
 * @property {any[][]} [csv] rows, where one row per point of each trace will not do
 */

let loading;

function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => {
      loading = undefined;
      reject(new Error("The charts could not be loaded. Check the connection and reload the page."));
    };
    document.head.append(element("script", { src: document.documentElement.dataset.plotly, onload: resolve, onerror }));
  });
  return loading;
}

/** Return a value that Plotly shows as it is. Plotly reads some HTML in every label. */
export function plainLabel(value) {
  if (Array.isArray(value)) return value.map(plainLabel);
  return typeof value === "string" ? value.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;") : value;
}

/** Return the theme's colour of a series. @param {number} index from 0 @param {number} [opacity] */
export function seriesColour(index, opacity = 1) {
  const hex = token(`series-${(index % 6) + 1}`);
  return `rgba(${[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16))},${opacity})`;
}

/** Return an axis of hours in the day, labelled as a clock. @param {number} [first] @param {number} [last] */
export function clockAxis(first = 0, last = 24) {
  const step = last - first > 12 ? 4 : last - first > 6 ? 2 : 1;
  const tickvals = Array.from({ length: 48 / step }, (_, index) => index * step);
  const ticktext = tickvals.map((hour) => `${String(hour > 24 ? hour - 24 : hour).padStart(2, "0")}:00`);
  return { range: [first, last], tickvals, ticktext, hoverformat: ".2f" };
}

function merged(base, extra = {}) {
  const isObject = (value) => value?.constructor === Object;
  const entries = Object.entries(extra).map(([key, value]) => [key, isObject(value) && isObject(base[key]) ? merged(base[key], value) : value]);
  return { ...base, ...Object.fromEntries(entries) };
}

/** @param {Chart} chart */
function themedLayout({ x, y, layout }) {
  const lines = { gridcolor: token("line"), linecolor: token("line"), zerolinecolor: token("line-strong") };
  const axis = (text) => ({ ...lines, automargin: true, title: { text: plainLabel(text), standoff: 8, font: { size: 12 } } });
  const theme = {
    font: { family: token("font"), size: 12, color: token("muted") },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    colorway: [0, 1, 2, 3, 4, 5].map((index) => seriesColour(index)),
    margin: { l: 8, r: 20, t: 8, b: 8 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: token("surface"), bordercolor: token("line-strong"), font: { color: token("text") } },
    barcornerradius: 3,
    xaxis: axis(x),
    yaxis: axis(y),
    polar: { bgcolor: "rgba(0,0,0,0)", angularaxis: lines, radialaxis: lines },
  };
  return merged(theme, layout);
}

function escaped(trace) {
  const labels = ["name", "text", "hovertext", "x", "y"].filter((key) => key in trace);
  return { ...trace, ...Object.fromEntries(labels.map((key) => [key, plainLabel(trace[key])])) };
}

/** @param {Chart} chart */
function csvRows({ traces, x, y, csv }) {
  if (csv) return csv;
  const bars = traces.some((trace) => trace.error_y);
  const rows = traces.flatMap((trace) =>
    Array.from(trace.x, (at, index) => [trace.name, at, trace.y[index], ...(bars ? [trace.error_y?.array[index]] : [])]),
  );
  return [["series", x || "name", y || "value", ...(bars ? ["sigma"] : [])], ...rows];
}

/** The charts on the page, each with the function that describes it. @type {Map<HTMLElement, () => Chart>} */
const charts = new Map();

function render(figure) {
  const chart = charts.get(figure)();
  const plot = figure.querySelector(".plot");
  const layout = { ...themedLayout(chart), width: plot.clientWidth || undefined, height: plot.clientHeight || undefined };
  return Plotly.react(plot, chart.traces.map(escaped), layout, { displayModeBar: false, showTips: false });
}

const renderAll = () => window.Plotly && [...charts.keys()].filter((figure) => figure.offsetParent).forEach(render);
addEventListener("themechange", renderAll);
matchMedia("print").addEventListener("change", renderAll);

const resizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.layout && target.clientWidth && target.clientWidth !== target.layout.width) render(target.parentElement);
  }
});

/**
 * Draw, or draw again, a chart in a `<figure class="chart">` that holds a `<figcaption>`.
 * @param {HTMLElement} figure
 * @param {() => Chart} describe is called again when the theme changes
 * @param {{withCsv?: boolean}} [options] a page with a download of its own needs no button at the chart
 */
export async function drawChart(figure, describe, { withCsv = true } = {}) {
  if (!charts.has(figure)) {
    const caption = figure.querySelector("figcaption")?.textContent.trim() ?? "Chart";
    const onclick = () => {
      const chart = charts.get(figure)();
      saveCsv(csvRows(chart), chart.name);
    };
    const attributes = { type: "button", class: "button quiet small export", "aria-label": `Save as CSV: ${caption}`, onclick };
    const plot = element("div", { class: "plot", role: "img", "aria-label": caption });
    figure.append(plot);
    if (withCsv) figure.append(element("button", attributes, icon("download"), "CSV"));
    resizes.observe(plot);
  }
  charts.set(figure, describe);
  await loadPlotly();
  await render(figure);
}
