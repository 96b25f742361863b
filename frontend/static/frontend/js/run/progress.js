/** An active run's progress, stages and time left. The page reloads when the run has ended. */

import { api } from "../lib/api.js";
import { isActive, poll } from "./polling.js";

const box = document.querySelector("[data-progress]");
const left = box.querySelector("[data-left]");

function timeLeft({ state, progress, seconds_left: seconds }) {
  if (state === "queued") return "Waiting in the queue";
  const done = `${Math.round(100 * progress)} %`;
  if (seconds === null) return done;
  return `${done}, about ${seconds > 90 ? `${Math.round(seconds / 60)} minutes` : `${5 * Math.ceil(seconds / 5)} seconds`} left`;
}

async function update() {
  const run = await api(`/runs/${box.dataset.progress}`);
  if (!isActive(run)) return Boolean(location.reload());
  box.querySelector("progress").value = run.progress;
  left.textContent = timeLeft(run);
  box.querySelectorAll(".stages li").forEach((item, index) => {
    item.dataset.state = run.stages[index].state;
    item.querySelector(".hint").textContent = run.stages[index].detail;
  });
  return true;
}

poll(update, 1000, () => (left.textContent = "No answer from the server. Trying again…"));
