/** The time slider, its ticks and the play button. */

import { element, icon } from "../lib/dom.js";
import { clockText } from "../lib/format.js";

const STEP_S = 300;
const PLAYED_PER_SECOND_S = 3600;

/** Return the time after which a grid holds forecasts. @param {import("./grid.js").Grid} grid */
export const lastAnalysis = (grid) => grid.time_s[(grid.analyses ?? grid.time_s.length) - 1] ?? -Infinity;

/** Return the date and clock of a time, which may lie in the next day. @param {string} day @param {number} time */
export function momentText(day, time) {
  const date = new Date(Date.parse(day) + (time > 86400 ? 864e5 : 0)).toISOString().slice(0, 10);
  return { date, clock: clockText(time > 86400 ? time - 86400 : time) };
}

function drawTicks(track, grid) {
  const [first, last] = [grid.time_s[0], grid.time_s.at(-1)];
  const place = (node, time) => {
    node.style.left = `${(100 * (time - first)) / (last - first || 1)}%`;
    return node;
  };
  const stride = 3600 * (last - first > 43200 ? 2 : 1);
  for (let time = Math.ceil(first / stride) * stride; time <= last; time += stride) {
    const label = momentText(grid.day, time).clock.slice(0, 2);
    track.append(place(element("span", { class: time % (3 * stride) ? "tick minor" : "tick" }, label), time));
  }
  if (lastAnalysis(grid) < last) track.append(place(element("span", { class: "forecast-span" }, "Forecast"), lastAnalysis(grid)));
}

function addPlayer(button, grid, state) {
  const [first, last] = [grid.time_s[0], grid.time_s.at(-1)];
  let frame, position, previousMs;
  const advance = (nowMs) => {
    position += (Math.min(nowMs - (previousMs ?? nowMs), 100) / 1000) * PLAYED_PER_SECOND_S;
    previousMs = nowMs;
    if (position > last) position = first;
    frame = requestAnimationFrame(advance);
    // Whole minutes, so that the clock, the URL and the map agree wherever it stops.
    state.set({ time: Math.min(last, Math.max(first, 60 * Math.round(position / 60))) });
  };
  button.disabled = first === last;
  button.addEventListener("click", () => state.set({ playing: !state.playing }));
  state.watch(["playing"], () => {
    cancelAnimationFrame(frame);
    [position, previousMs] = [state.time, undefined];
    if (state.playing) frame = requestAnimationFrame(advance);
    button.setAttribute("aria-label", state.playing ? "Pause" : "Play");
    button.replaceChildren(icon(state.playing ? "pause" : "play"));
  });
}

/** @param {HTMLElement} bar @param {import("./grid.js").Grid} grid @param {import("./state.js").State} state */
export function addTimeline(bar, grid, state) {
  const [slider, clock, zone, forecast] = ["input", ".clock b", ".clock .zone", ".forecast"].map((selector) => bar.querySelector(selector));
  const [first, last] = [grid.time_s[0], grid.time_s.at(-1)];
  const goTo = (time) => state.set({ playing: false, time: Math.min(last, Math.max(first, time)) });
  Object.assign(slider, { min: first, max: last, step: "any" });
  slider.addEventListener("input", () => goTo(STEP_S * Math.round(slider.valueAsNumber / STEP_S)));
  slider.addEventListener("keydown", (event) => {
    const targets = {
      ArrowLeft: STEP_S * (Math.ceil(state.time / STEP_S) - 1),
      ArrowRight: STEP_S * (Math.floor(state.time / STEP_S) + 1),
      PageDown: grid.time_s.findLast((epoch) => epoch < state.time) ?? first,
      PageUp: grid.time_s.find((epoch) => epoch > state.time) ?? last,
    };
    if (event.key === " ") state.set({ playing: !state.playing });
    else if (event.key in targets) goTo(targets[event.key]);
    else return;
    event.preventDefault();
  });
  drawTicks(bar.querySelector(".ticks"), grid);
  addPlayer(bar.querySelector(".play"), grid, state);
  state.watch(["time"], () => {
    const ahead = state.time - lastAnalysis(grid);
    slider.value = state.time;
    clock.textContent = momentText(grid.day, state.time).clock;
    zone.textContent = state.time > 86400 ? "UT, next day" : "UT";
    forecast.hidden = ahead <= 0;
    forecast.textContent = `Forecast +${clockText(Math.max(ahead, 0))}`;
    slider.setAttribute("aria-valuetext", `${clock.textContent} ${zone.textContent}${ahead > 0 ? ", forecast" : ""}`);
  });
}
