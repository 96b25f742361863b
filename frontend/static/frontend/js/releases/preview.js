/** The preview's charts, and its Publish button. */

import { whileBusy } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { drawChart } from "../lib/chart.js";
import { pageData } from "../lib/dom.js";

for (const figure of document.querySelectorAll("[data-comparison]")) {
  const pairs = pageData("differences")[figure.dataset.comparison];
  const traces = pairs.map(({ label, items }) => ({
    name: label,
    mode: "markers",
    x: items.map(([name]) => name),
    y: items.map(([, difference]) => difference),
    hovertemplate: "%{x}: %{y:+.2f} ns",
  }));
  const layout = { showlegend: true, xaxis: { type: "category", showgrid: false, tickangle: -90 } };
  drawChart(figure, () => ({ traces, y: "Difference, ns", layout, name: "differences" }));
}

const form = document.getElementById("publish");
form?.addEventListener("submit", (event) => {
  event.preventDefault();
  // The boxes as they stand count, so that a station ticked since the last update is not published.
  const chosen = new FormData(document.getElementById("draft"));
  const body = {
    runs: chosen.getAll("run"),
    left_out: chosen.getAll("left_out"),
    comment: form.elements.comment.value,
    may_replace: new FormData(form).getAll("may_replace"),
  };
  whileBusy(event.submitter, async () => {
    const release = await api(`/catalogues/${form.dataset.slug}/releases`, { method: "POST", body });
    location.assign(`/releases/${form.dataset.slug}/${release.number}/`);
  });
});
