/** Keeps the badges of the active runs in a list up to date. */

import { allItems, api } from "../lib/api.js";
import { isActive, poll } from "./polling.js";

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

function show(cell, run) {
  const badge = cell.querySelector(".badge");
  badge.className = `badge ${isActive(run) ? "info" : run.state === "failed" ? "poor" : run.verdict}`;
  badge.textContent = run.state === "running" ? `Running, ${Math.round(100 * run.progress)} %` : capitalised(run.verdict || run.state);
  if (!isActive(run)) delete cell.dataset.activeRun;
}

async function update() {
  const cells = [...document.querySelectorAll("[data-active-run]")];
  if (!cells.length) return false;
  const active = (await Promise.all(["queued", "running"].map((state) => allItems("/runs", { state })))).flat();
  for (const cell of cells) {
    const id = Number(cell.dataset.activeRun);
    show(cell, active.findLast((run) => run.id === id) ?? (await api(`/runs/${id}`)));
  }
  return true;
}

poll(update, 2000);
