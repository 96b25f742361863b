/** The page of a long series. It fills in while its days are being processed. */

import { API_ROOT, api } from "../lib/api.js";
import { drawChart } from "../lib/chart.js";
import { element, icon } from "../lib/dom.js";
import { counted, placeText } from "../lib/format.js";
import { poll } from "../run/polling.js";
import { hoursChart, spanChart, stretches } from "./charts.js";

const GAPS = {
  waiting: "Still being processed",
  failed: "The run failed",
  poor: "Graded poor",
  damaged: "The result is damaged",
  not_covered: "The run has nothing here",
  no_run: "Not processed",
};
const FINE_DAYS = 62; // a point's longer spans have a value an hour

const byId = (id) => document.getElementById(id);
const form = byId("choices");

function showPlaceFields() {
  for (const field of form.querySelectorAll(".of-point")) {
    field.hidden = field.querySelector("input").disabled = Boolean(form.elements.station.value);
  }
}

/** Return the API's path and query for the form's choices. */
function callFor({ station, scope, lat, lon, ...span }) {
  const query = { ...span, [scope]: form.dataset[scope] };
  if (station) return ["/series/station", { name: station, ...query }];
  const days = (Date.parse(span.last_day) - Date.parse(span.first_day)) / 864e5;
  return ["/series/point", { lat, lon, ...query, step_s: days < FINE_DAYS ? 900 : 3600 }];
}

const notice = (level, text) => element("p", { class: `notice ${level}` }, icon(level === "info" ? "info" : "alert"), text);

/** @param {import("./charts.js").Series} series */
function notices({ days, background = [], notes }) {
  const count = (holds) => days.filter(holds).length;
  const [shown, waiting] = [count((day) => !day.gap), count((day) => day.gap === "waiting")];
  const [simulated, poor, withheld] = [count((day) => day.simulated), count((day) => day.verdict === "poor"), count((day) => day.gap === "poor")];
  const known = background.flat().filter((far) => far !== null);
  const far = known.filter(Boolean).length;
  return [
    waiting && notice("info", `${counted(waiting, "day")} still to be processed. This page fills in by itself, and you can leave it.`),
    !shown && !waiting && notice("warning", "No run has values for this place on these days."),
    far && far === known.length && notice("warning", "No line of sight came near this point, so these values are only the background: a model, not a measurement."),
    far && far < known.length && notice("warning", `For ${Math.min(99, Math.ceil((100 * far) / known.length))} % of the time no line of sight came near this point. The values are then only the background, and are drawn grey.`),
    simulated && notice("warning", `${simulated === shown ? "These values are" : `The values of ${counted(simulated, "shaded day")} are`} simulated, not measured.`),
    poor && notice("warning", `This includes ${counted(poor, "day")} graded poor. Read each one’s report before you use it.`),
    withheld && notice("warning", `${counted(withheld, "day")} graded poor ${withheld > 1 ? "are" : "is"} left out, unless you tick “Include poor days”.`),
    ...notes.map((note) => notice("warning", note)),
  ].filter(Boolean);
}

/** List the days without values by their reason. A stretch links to its first day's run. */
function showGaps(days) {
  const label = (own) => (own.length > 1 ? `${own[0].day} to ${own.at(-1).day}` : own[0].day);
  const entry = (own) => (own[0].run_id ? element("a", { href: `/runs/${own[0].run_id}/` }, label(own)) : label(own));
  const rows = Object.entries(GAPS).flatMap(([gap, reason]) => {
    const entries = stretches(days, (day) => day.gap === gap).flatMap((own) => [", ", entry(own)]);
    return entries.length ? [element("dt", {}, reason), element("dd", {}, ...entries.slice(1))] : [];
  });
  byId("gaps").querySelector("dl").replaceChildren(...rows);
  byId("gaps").hidden = !rows.length;
}

/** @param {import("./charts.js").Series} series */
async function show(series) {
  const { days } = series;
  const shown = days.filter((day) => !day.gap).length;
  byId("extent").textContent = `${shown} of ${counted(days.length, "day")}.`;
  const simulated = days.filter((day) => day.simulated).length;
  Object.assign(byId("simulated"), { hidden: !simulated, textContent: simulated < shown ? "Partly simulated" : "Simulated" });
  byId("poor").hidden = !form.elements.poor.checked && !days.some((day) => day.gap === "poor");
  byId("notices").replaceChildren(...notices(series));
  byId("charts").hidden = byId("download").hidden = !shown;
  showGaps(days);
  for (const [name, describe] of shown ? Object.entries({ span: spanChart, hours: hoursChart }) : []) {
    await drawChart(document.querySelector(`[data-chart="${name}"]`), () => describe(series), { withCsv: false });
  }
}

showPlaceFields();
form.elements.station.addEventListener("change", showPlaceFields);
form.elements.poor.addEventListener("change", () => form.requestSubmit());

const choices = Object.fromEntries(new FormData(form));
const [path, query] = callFor(choices);
history.replaceState(null, "", `?${new URLSearchParams(choices)}`); // so that a copied link keeps these days
byId("download").href = `${API_ROOT}${path}?${new URLSearchParams({ ...query, format: "csv" })}`;
if (!choices.station) byId("place").textContent = placeText(Number(choices.lat), ((Number(choices.lon) + 180) % 360) - 180);

let drawn;
poll(async () => {
  try {
    const series = await api(path, { query });
    const state = JSON.stringify(series.days);
    if (state !== drawn) await show(series); // drawing again would undo a zoom
    drawn = state;
    return series.days.some((day) => day.gap === "waiting");
  } catch (error) {
    byId("extent").textContent = "";
    byId("notices").replaceChildren(notice("error", error.message));
    drawn = undefined;
    return error.status === 0 || error.status >= 502; // the server may be restarting
  }
}, 3000);
