/** The form that makes or changes a schedule. */

import { whileBusy } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { settingsForm } from "../settings-form.js";
import { StationPicker } from "./station-picker.js";

const FIELDS = ["name", "organization", "first_day", "delay_days", "least_stations_percent", "least_verdict", "largest_change_ns"];

const form = document.getElementById("schedule-form");
const { publish } = form.elements;
const settings = settingsForm(form);
const picker = "live" in form.dataset ? null : new StationPicker(form, (stations) => settings.setStations(stations));

async function save() {
  const data = new FormData(form);
  const fields = Object.fromEntries(FIELDS.filter((name) => data.has(name)).map((name) => [name, data.get(name)]));
  const body = { ...fields, publish: data.has("publish"), stations: picker?.read(), settings: settings.read() };
  const id = form.dataset.schedule;
  const saved = await api(id ? `/schedules/${id}` : "/schedules", { method: id ? "PATCH" : "POST", body });
  location.assign(`/schedules/${saved.id}/`);
}

if (publish) {
  const showChecks = () => (document.getElementById("checks").hidden = !publish.checked);
  publish.addEventListener("change", showChecks);
  showChecks();
}
form.addEventListener("submit", (event) => {
  event.preventDefault();
  whileBusy(document.getElementById("save"), save);
});
picker?.load();
