/** The play button. */

import { icon } from "../../lib/dom.js";
import { DAY_S, dayStart, momentOf } from "./clock.js";

const PLAYED_PER_SECOND_S = 3600; // with one day on the slider
const MOST_SPEEDUP = 12;
const FINE_STEPS_PER_SECOND = 12;
const GAP_SHOWS_S = 1.2;

/** Return how much time passes in a second, and the moment at which that pace ends. */
function pace(days, state) {
  const speedup = Math.min(MOST_SPEEDUP, Math.sqrt(Math.max(1, (state.window[1] - state.window[0]) / DAY_S)));
  const usual = state.stepS ? FINE_STEPS_PER_SECOND * state.stepS : PLAYED_PER_SECOND_S * speedup;
  if (days.runOf(state.day)) return [usual, Infinity];
  // Missing days are seen to be missing, but nobody waits through a month of them.
  const [before, after] = [-1, 1].map((side) => days.neighbour(state.day, side));
  const [from, until] = [before ? dayStart(before) + DAY_S : days.bounds()[0], after ? dayStart(after) : Infinity];
  return [Math.max(usual, (Math.min(until, days.bounds()[1]) - from) / GAP_SHOWS_S), until];
}

/** @param {HTMLElement} button @param {import("./days.js").Days} days @param {import("../state.js").State} state */
export function addPlayer(button, days, state) {
  let frame, position, previousMs, restart;
  const advance = (nowMs) => {
    const passedS = Math.min(nowMs - (previousMs ?? nowMs), 100) / 1000;
    previousMs = nowMs;
    frame = requestAnimationFrame(advance);
    if (state.loading || state.behind) return;
    const [speed, until] = pace(days, state);
    position = Math.min(position + passedS * speed, until);
    if (position > days.bounds()[1]) position = restart;
    // Whole steps, so that the clock, the URL and the map agree wherever it stops.
    const step = state.stepS ?? 60;
    days.goTo(step * Math.round(position / step));
  };
  button.addEventListener("click", () => state.set({ playing: !state.playing }));
  state.watch(["window"], () => (button.disabled = state.window[0] === state.window[1]));
  state.watch(["playing"], () => {
    cancelAnimationFrame(frame);
    [position, previousMs, restart] = [momentOf(state), undefined, state.window[0]];
    if (state.playing) frame = requestAnimationFrame(advance);
    button.setAttribute("aria-label", state.playing ? "Pause" : "Play");
    button.replaceChildren(icon(state.playing ? "pause" : "play"));
  });
}
