/** The table of a live network's streams, which keeps itself up to date. */

import { api } from "../lib/api.js";
import { element, icon } from "../lib/dom.js";
import { poll } from "../run/polling.js";

const LABELS = { unstored: "Not stored", incomplete: "Half-written file", unusable: "Unusable data" };
const TONES = { receiving: "good", connecting: "info", waiting: "info", paused: "", incomplete: "fair", stalled: "fair" };
const FAULT_SHOWS_MS = 24 * 3600e3;

const section = document.getElementById("streams");
const { network } = section.dataset;
const isAdmin = "admin" in section.dataset;
const [body, summary, unreachable] = ["tbody", "[data-summary]", "[data-unreachable]"].map((selector) => section.querySelector(selector));
const rows = new Map();

/** @param {number|null} seconds */
function span(seconds) {
  if (seconds === null) return "–";
  const size = Math.abs(seconds);
  if (size < 120) return `${seconds.toFixed(size < 10 ? 1 : 0)} s`;
  const [unit, unitS] = size < 7200 ? ["min", 60] : size < 172800 ? ["h", 3600] : ["days", 86400];
  return `${Math.round(seconds / unitS)} ${unit}`;
}

const below = (text, more = "") => text && element("span", { class: `span ${more}` }, text);

function newRow(stream) {
  const name = stream.station || "Folder";
  const remove = {
    type: "button",
    class: "button quiet small danger",
    "data-api": `DELETE /live/${network}/streams/${stream.id}`,
    "data-confirm": `Remove ${name} with its raw data, today’s too? The runs of earlier days stay.`,
  };
  return element(
    "tr",
    { "data-station": name },
    element("td", {}, element("strong", {}, name), below([stream.mountpoint, stream.source].filter(Boolean).join(" on "), "wide-only breaks")),
    element("td", { class: "breaks" }),
    ...["", "wide-only", ""].map((more) => element("td", { class: `number ${more}` })),
    isAdmin && element("td", { class: "number" }, element("button", remove, icon("trash"), element("span", { class: "visually-hidden" }, `Remove ${name}`))),
  );
}

function stateOf(stream) {
  const { state, cause, last_fault: fault, last_fault_at: at } = stream;
  const showsFault = fault && fault !== cause && Date.now() - Date.parse(at) < FAULT_SHOWS_MS;
  return [
    element("span", { class: `badge ${TONES[state] ?? "poor"}` }, LABELS[state] ?? state[0].toUpperCase() + state.slice(1)),
    cause && ` ${cause} `,
    isAdmin && state === "refused" && element("a", { href: `/live/${network}/sources/#login-${stream.source_id}` }, "Change the login"),
    showsFault && below(`Last fault, at ${at.slice(11, 19)} UTC: ${fault}`),
  ];
}

/** Leave a cell that has not changed alone, so that its text can be selected. */
function fill(cell, ...children) {
  const next = element("td", {}, ...children.filter(Boolean));
  if (!cell.hasChildNodes() || next.textContent !== cell.textContent) cell.replaceChildren(...next.childNodes);
}

function show(stream) {
  if (!rows.has(stream.id)) rows.set(stream.id, body.appendChild(newRow(stream)));
  const [, state, delay, age, satellites] = rows.get(stream.id).cells;
  const isCurrent = stream.state === "receiving";
  const counts = isCurrent ? Object.entries(stream.satellites) : [];
  fill(state, ...stateOf(stream));
  fill(delay, span(isCurrent ? stream.delay_s : null));
  fill(age, stream.age_s === null ? "–" : `${span(stream.age_s)} ago`);
  fill(satellites, counts.length ? String(counts.reduce((sum, [, count]) => sum + count, 0)) : "–", below(counts.map((pair) => pair.join("\u00a0")).join(",\u00a0"), "wide-only"));
}

async function update() {
  const streams = await api(`/live/${network}/streams`);
  for (const [id, row] of rows) if (!streams.some((stream) => stream.id === id) && rows.delete(id)) row.remove();
  streams.forEach(show);
  const receiving = streams.filter((stream) => stream.state === "receiving").length;
  summary.textContent = streams.length ? `Receiving: ${receiving} of ${streams.length}.` : "There are no streams yet.";
  section.querySelector(".table-scroll").hidden = !streams.length;
  unreachable.hidden = true;
  return true;
}

poll(update, 2000, () => (unreachable.hidden = false));
