/** The form that gives RTCM logs their date. */

import { whileBusy } from "../lib/actions.js";
import { api } from "../lib/api.js";

const form = document.getElementById("dates");

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const fields = new FormData(form);
  whileBusy(event.submitter, async () => {
    if (!fields.has("file")) throw new Error("No log is ticked. Tick those that begin on this date.");
    await api(form.dataset.call, { method: "POST", body: { file_ids: fields.getAll("file").map(Number), date: fields.get("date") } });
    location.reload();
  });
});
