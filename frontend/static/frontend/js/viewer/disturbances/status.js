/** Keeps `state.phase` in step with the run: whether it has ROTI and dTEC, and at what sampling. */

import { api } from "../../lib/api.js";
import { NAME, SAMPLES_PER_PERIOD } from "./choices.js";

const POLL_MS = 2000;
const SLOWEST_ROTI_S = 75;

/** Return the sentence that says what the values rest on, or why there are none. */
export function termsText(phase, { band }) {
  if (!phase) return "Loading…";
  if (phase.failure) return phase.failure;
  if (phase.state === "computing") return "ROTI and dTEC are being computed…";
  if (phase.state === "absent") return "This run was stored without ROTI and dTEC.";
  const slowestS = band ? (60 * band[0]) / SAMPLES_PER_PERIOD : SLOWEST_ROTI_S;
  const all = Object.values(phase.sampling_s);
  const usable = all.filter((seconds) => seconds <= 1.01 * slowestS);
  if (!usable.length) return `This needs a sample every ${slowestS} s, and no station has that.`;
  const sampling = [...new Set([Math.min(...usable), Math.max(...usable)])].join(" to ");
  const tooSlow = usable.length < all.length ? `. Too slowly sampled: ${all.length - usable.length} of ${all.length} stations` : "";
  return `${band ? "Slant TEC" : `Window of ${phase.roti_window_s / 60} minutes`}, sampled every ${sampling} s, above 20°${tooSlow}`;
}

/** Return `settled()`, a promise of the present run's answer, and `compute()`. @param {import("../state.js").State} state */
export function followPhase(state) {
  let run, timer, asking;
  const ask = async (method = "GET") => {
    const asked = run;
    const failed = (error) => (method === "GET" ? { failure: error.message } : Promise.reject(error));
    const phase = await api(`/runs/${asked}/disturbances`, { method }).catch(failed);
    if (asked !== run) return;
    state.set({ phase: { ...phase, run } });
    clearTimeout(timer);
    if (phase.state === "computing") timer = setTimeout(ask, POLL_MS);
  };
  state.watch(["shown", "show"], () => {
    const wanted = state.show.includes(NAME) ? state.shown?.run : undefined;
    if (wanted === run) return;
    run = wanted;
    clearTimeout(timer);
    state.set({ phase: null });
    asking = run && ask();
  });
  return { settled: () => asking, compute: () => ask("POST") };
}

/** Return the run on the screen if its ROTI and dTEC can be asked for. @param {import("../state.js").State} state */
export const readyRun = ({ phase, shown }) => (phase?.state === "ready" && phase.run === shown?.run ? phase.run : null);
