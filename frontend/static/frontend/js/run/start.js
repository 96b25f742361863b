/** The form that starts a campaign's runs, or repeats one with other settings. */

import { whileBusy } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { pageData } from "../lib/dom.js";
import { settingsForm } from "../settings-form.js";

const form = document.getElementById("start");
const settings = settingsForm(form, pageData("stations").filter((station) => station.lat_deg !== null));

/** Return the page that shows these runs best. Many days of one station make one series. */
function pageFor(runs) {
  if (runs.length === 1) return `/runs/${runs[0].id}/`;
  const names = [...new Set(pageData("stations").map((station) => station.name))];
  return `/campaigns/${runs[0].campaign_id}/${names.length === 1 ? `series/?${new URLSearchParams({ station: names[0] })}` : ""}`;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  whileBusy(event.submitter, async () => {
    const days = new FormData(form).getAll("day");
    if (form.elements.day && !days.length) throw new Error("No day is chosen. Tick at least one.");
    const runs = [await api(form.dataset.call, { method: "POST", body: { settings: settings.read(), days } })].flat();
    if (String(runs[0].id) === form.dataset.earlier) throw new Error("These are the files and settings of the earlier run, so the result would be the same. Change a setting first.");
    location.assign(pageFor(runs));
  });
});
