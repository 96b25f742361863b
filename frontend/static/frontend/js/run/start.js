/** The form that starts a campaign's runs, or repeats one with other settings. */

import { whileBusy } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { pageData } from "../lib/dom.js";
import { settingsForm } from "../settings-form.js";

const form = document.getElementById("start");
const settings = settingsForm(form, pageData("stations").filter((station) => station.lat_deg !== null));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  whileBusy(event.submitter, async () => {
    const days = new FormData(form).getAll("day");
    if (form.elements.day && !days.length) throw new Error("No day is chosen. Tick at least one.");
    const runs = [await api(form.dataset.call, { method: "POST", body: { settings: settings.read(), days } })].flat();
    if (String(runs[0].id) === form.dataset.earlier) throw new Error("These are the files and settings of the earlier run, so the result would be the same. Change a setting first.");
    location.assign(runs.length === 1 ? `/runs/${runs[0].id}/` : `/campaigns/${runs[0].campaign_id}/`);
  });
});
