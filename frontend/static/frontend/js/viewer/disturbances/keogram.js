/** The keogram below the map: the hours around the present time, along the line from A to B. */

import { api } from "../../lib/api.js";
import { drawChart } from "../../lib/chart.js";
import { element, icon, token } from "../../lib/dom.js";
import { clockText, counted } from "../../lib/format.js";
import { DAY_S, dayStart, timeText, within } from "../time/clock.js";
import { HOURS, choicesOf, parseLine } from "./choices.js";
import { select } from "./controls.js";
import { LineLayer } from "./line.js";
import { readyRun, termsText } from "./status.js";

const MARGIN = { l: 52, r: 20, t: 4, b: 24 };
const CLICK_MS = 400; // the click that ends a drawing follows its pointer's release
const HOW_TO_DRAW = "Drag across the map from A to B, or tap the two ends.";

/** The span moves on in thirds, so that it is the same for everyone who opens a link. */
function spanAround(time, hours) {
  const length = 3600 * hours;
  const start = within(Math.round(time / (length / 3)) * (length / 3) - length / 2, 0, DAY_S - length);
  return [start, start + length];
}

function speedWords({ speed, tracks, length_km: lengthKm }, { band }) {
  const basis = `${Math.round(lengthKm).toLocaleString("en")} km, ${counted(tracks, "track")}`;
  if (!tracks) return ["No line of sight crosses this strip in these hours."];
  if (speed.note) return [band ? `${basis}. ${speed.note}` : `${basis}.`];
  const heading = speed.m_s > 0 ? "from A to B" : "from B to A";
  return [element("b", {}, `${Number(Math.abs(speed.m_s).toPrecision(2))} m/s`), ` along the line, ${heading}. Correlation ${speed.correlation.toFixed(2)}, ${basis}.`];
}

/** @returns {import("../../lib/chart.js").Chart} */
function describe(found, { scale, product, query }, [start, end], { grid, simulated }, terms) {
  const { time_s: times, distance_km: distances, value, speed, length_km: lengthKm } = found;
  const tickS = (end - start) / (end - start === 7200 ? 4 : 6);
  const tickvals = Array.from({ length: 7 }, (_, at) => tickS * (Math.ceil(start / tickS) + at));
  const crestAt = (km) => speed.crest_s + (1000 * (km - speed.crest_km)) / speed.m_s;
  const crest = { type: "line", x0: crestAt(0), x1: crestAt(lengthKm), y0: 0, y1: lengthKm, line: { color: token("text"), width: 1.2, dash: "dot" } };
  const { stops } = scale.palette;
  const heatmap = {
    type: "heatmap",
    ...{ x: times, y: distances, z: distances.map((_, place) => value.map((row) => row[place])), zmin: scale.range[0], zmax: scale.range[1] },
    colorscale: stops.map((stop, at) => [at / (stops.length - 1), `rgb(${stop})`]),
    showscale: false,
    hoverongaps: false,
    hovertemplate: `%{z:.2f} ${scale.unit} at %{y:.0f} km<extra></extra>`,
  };
  const axis = { automargin: false, fixedrange: true, showgrid: false, zeroline: false };
  const rows = times.flatMap((time, at) => distances.map((km, place) => [`${grid.day}T${timeText(time, true)}`, km, value[at][place], terms]));
  return {
    traces: [heatmap],
    y: "km from A",
    name: [simulated && "simulated", "keogram", product, query.band, grid.day].filter(Boolean).join("_"),
    csv: [["time_gps", "distance_km", product === "roti" ? "roti_tecu_min" : "dtec_tecu", "terms"], ...rows.filter((row) => row[2] !== null)],
    layout: {
      margin: MARGIN,
      plot_bgcolor: token("line-strong"), // a light or a dark page would pass for a value
      xaxis: { ...axis, range: [start, end], tickvals, ticktext: tickvals.map(clockText), tickangle: 0 },
      yaxis: { ...axis, range: [0, lengthKm] },
      shapes: speed.note ? [] : [crest],
    },
  };
}

function buildPanel(state, close) {
  const input = (label, attributes, take) => element("input", { "aria-label": label, title: label, onchange: ({ target }) => take(target), ...attributes });
  const takeLine = (target) => {
    target.setCustomValidity(parseLine(target.value) ? "" : "Give the latitude and longitude of A, then of B, with commas between.");
    if (target.reportValidity()) state.set({ line: String(parseLine(target.value)) });
  };
  const parts = {
    words: element("p", { class: "words", role: "status" }),
    line: input("Latitude and longitude of A, then of B", { type: "text", placeholder: "54,8,44,8", class: "ends" }, takeLine),
    strip: input("Width of the strip, km", { type: "number", min: 10, max: 3000, step: "any" }, ({ value }) => state.set({ strip: value })),
    hours: select("Hours in the keogram", HOURS.map((hours) => [hours, `${hours} h`]), (hours) => state.set({ hours })),
    figure: element("figure", { class: "chart" }, element("figcaption", { class: "visually-hidden" }, "Keogram"), element("i", { class: "now" })),
  };
  const closer = element("button", { type: "button", class: "button quiet square small", "aria-label": "Close the keogram", onclick: close }, icon("close"));
  const tools = element("div", { class: "tools" }, parts.line, element("label", {}, parts.strip, "km wide"), parts.hours, closer);
  return { ...parts, panel: element("section", { class: "keogram", "aria-label": "Keogram", hidden: true }, element("header", {}, parts.words, tools), parts.figure) };
}

/** Return the function that lets the user draw the line. @param {import("../addons.js").Viewer} viewer */
export function addKeogram(viewer) {
  const { root, map, state, days } = viewer;
  const layer = new LineLayer(state);
  const { panel, words, line, strip, hours, figure } = buildPanel(state, () => (state.drawing ? layer.stopDrawing() : state.set({ line: "", strip: "" })));
  root.querySelector(".stage").after(panel);
  let asked, found, span;

  const show = async () => {
    const [chosen, { shown }, answer, own] = [choicesOf(state), state, found, span];
    const terms = shown ? termsText(state.phase, chosen) : "There is no run of this day.";
    const said = state.drawing ? [HOW_TO_DRAW] : !asked ? [terms] : !answer ? ["Loading…"] : answer.failure ? [answer.failure] : speedWords(answer, chosen);
    const isDrawn = Boolean(answer?.tracks) && !state.drawing;
    words.replaceChildren(...said);
    figure.classList.toggle("vacant", !isDrawn);
    strip.value = chosen.stripKm ?? (answer?.width_km ? Math.round(answer.width_km) : "");
    layer.setLine(state.drawing ? null : chosen.line, answer?.width_km);
    if (isDrawn) await drawChart(figure, () => describe(answer, chosen, own, shown, `${chosen.scale.title}. ${terms}`)).catch((error) => words.replaceChildren(error.message));
  };

  let isBusy = false;
  const update = async () => {
    const [chosen, run] = [choicesOf(state), readyRun(state)];
    const wanted = spanAround(state.time, chosen.hours);
    const query = { ...chosen.query, line: chosen.line, start_s: wanted[0], end_s: wanted[1], ...(chosen.stripKm && { width_km: chosen.stripKm }) };
    const path = run && chosen.line ? `/runs/${run}/disturbances/${chosen.product}/keogram?${new URLSearchParams(query)}` : null;
    if (path !== asked) {
      [asked, found, span] = [path, null, wanted];
      show();
    }
    figure.style.setProperty("--now", within((state.time - span[0]) / (span[1] - span[0]), 0, 1));
    if (isBusy || found || !path) return;
    isBusy = true;
    const answer = await api(path).catch((error) => ({ failure: error.message }));
    isBusy = false;
    if (path !== asked) return void update();
    found = answer;
    show();
  };

  state.watch(["show", "line", "hours", "drawing"], () => {
    const chosen = choicesOf(state);
    if (!chosen.isOn && state.drawing) layer.stopDrawing();
    panel.hidden = !chosen.isOn || !(chosen.line || state.drawing);
    [line.value, hours.value] = [chosen.line ?? "", chosen.hours];
    if (panel.hidden) layer.remove();
    else layer.addTo(map);
  });
  state.watch(["line"], () => state.drawing && layer.stopDrawing()); // it was typed
  state.watch(["phase", "shown", "time", "product", "band", "line", "strip", "hours"], update);
  state.watch(["phase", "limit", "drawing", "line"], show);
  state.watch(["field"], layer.redraw);
  // Plotly's own click needs a value under the pointer, and most of a keogram is empty.
  figure.addEventListener("pointerdown", ({ target, clientX }) => {
    const box = target.closest(".plot")?.getBoundingClientRect();
    if (!box || !found) return;
    const [share, { stepS }] = [within((clientX - box.left - MARGIN.l) / (box.width - MARGIN.l - MARGIN.r), 0, 1), choicesOf(state)];
    days.goTo(dayStart(state.day) + stepS * Math.round((span[0] + share * (span[1] - span[0])) / stepS), { playing: false });
  });

  return async () => {
    if (state.drawing) return;
    if (root.clientWidth < 900) root.querySelector(".layers").open = false;
    viewer.clicksTaken = true;
    state.set({ drawing: true });
    const drawn = await layer.draw();
    setTimeout(() => (viewer.clicksTaken = state.drawing), CLICK_MS);
    state.set({ drawing: false, ...(drawn && { line: String(drawn), strip: "" }) });
  };
}
