/** The page that fetches and processes archived days. */

import { whileBusy } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { settingsForm } from "../settings-form.js";
import { showActivity } from "./activity.js";
import { StationPicker } from "./station-picker.js";

const form = document.getElementById("archive-form");
const { first_day: first, last_day: last, organization } = form.elements;
const settings = settingsForm(form);
const picker = new StationPicker(form, (stations) => settings.setStations(stations));

function showDays() {
  if (!first.validity.valid || !last.validity.valid) return void showActivity("", "");
  showActivity(first.value, last.value || first.value);
  picker.load(first.value);
}

async function start() {
  const body = {
    first_day: first.value,
    last_day: last.value || null,
    stations: picker.read(),
    settings: settings.read(),
    organization: organization?.value ?? "",
    campaign: form.dataset.campaign ? Number(form.dataset.campaign) : null,
  };
  const { campaign_id: campaign, runs } = await api("/archive/runs", { method: "POST", body });
  location.assign(runs.length === 1 ? `/runs/${runs[0].id}/` : `/campaigns/${campaign}/`);
}

for (const field of [first, last]) field.addEventListener("change", showDays);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  whileBusy(document.getElementById("start"), start);
});
if (first.validity.valid) showDays();
else picker.load();
