/** Choosing mountpoints from a caster's source table. */

import { whileBusy } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { element } from "../lib/dom.js";

const MOST_SHOWN = 100;

const form = document.getElementById("mountpoints");
const { caster, username, password, unlisted } = form.elements;
const [load, add, notes, listing, more] = ["load", "add", "notes", "listing", "more"].map((name) => form.querySelector(`[data-${name}]`));
const search = listing.querySelector("input");
const network = `/live/${form.dataset.network}`;
const login = () => ({ username: username.value, password: password.value });

/** @type {{name: string, station: string, isChosen?: boolean, isTaken: boolean}[]} */
let mountpoints = [];

function row(one) {
  const choice = element("input", { type: "checkbox", checked: one.isChosen || one.isTaken, disabled: one.isTaken, onchange: () => (one.isChosen = choice.checked) });
  const station = element("input", { value: one.station, maxlength: 4, "aria-label": `Station of ${one.name}`, disabled: one.isTaken, oninput: () => (one.station = station.value) });
  station.style.width = "5.5em";
  const position = one.lat_deg === null ? "" : `${one.lat_deg.toFixed(2)}°, ${one.lon_deg.toFixed(2)}°`;
  const cell = (main, below) => element("td", { class: "wide-only breaks" }, main, element("span", { class: "span" }, below));
  return element(
    "tr",
    {},
    element("th", { scope: "row", class: "breaks" }, element("label", { class: "check" }, choice, one.name)),
    element("td", {}, station),
    cell([one.place, one.country].filter(Boolean).join(", "), position),
    cell(one.format, one.systems),
    element("td", {}, one.isTaken ? "It is in the network." : one.note),
  );
}

function show() {
  const words = search.value.toLowerCase().split(/\s+/);
  const text = (one) => [one.name, one.place, one.country, one.format, one.systems].join(" ").toLowerCase();
  const found = mountpoints.filter((one) => one.isChosen || words.every((word) => text(one).includes(word)));
  const shown = found.filter((one, index) => one.isChosen || index < MOST_SHOWN);
  listing.querySelector("tbody").replaceChildren(...shown.map(row));
  listing.hidden = !mountpoints.length;
  more.textContent = found.length > shown.length ? `${found.length - shown.length} more are not shown. Search to find them.` : "";
}

async function loadTable() {
  const source = caster.value;
  [mountpoints, notes.textContent] = [[], ""];
  show();
  const [table, streams] = await Promise.all([api(`${network}/sources/${source}/table`, { method: "POST", body: login() }), api(`${network}/streams`)]);
  if (source !== caster.value) return;
  const taken = new Map(streams.filter((stream) => stream.source_id === Number(source)).map((stream) => [stream.mountpoint, stream.station]));
  mountpoints = table.mountpoints.map((one) => ({ ...one, station: taken.get(one.name) ?? one.station, isTaken: taken.has(one.name) }));
  notes.textContent = [`The caster lists ${mountpoints.length}.`, ...table.notes].join(" ");
  show();
}

async function save() {
  const typed = unlisted.value.split(/[\s,]+/).filter(Boolean).map((name) => ({ name }));
  const chosen = mountpoints.filter((one) => one.isChosen).map(({ name, station }) => ({ name, station }));
  await api(`${network}/streams`, { method: "POST", body: { source_id: caster.value, mountpoints: [...chosen, ...typed], ...login() } });
  location.assign(`${network}/`);
}

const reload = () => whileBusy(load, loadTable);
load.addEventListener("click", reload);
caster.addEventListener("change", () => {
  username.value = password.value = ""; // one caster's login must not be sent to another
  reload();
});
search.addEventListener("input", show);
search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
form.addEventListener("submit", (event) => {
  event.preventDefault();
  whileBusy(add, save);
});
reload();
