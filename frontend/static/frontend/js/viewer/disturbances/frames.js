/** The frames around the present time. Only a few are asked for at once, so a dragged slider skips those on its way. */

import { api } from "../../lib/api.js";
import { toast } from "../../lib/dom.js";
import { DAY_S } from "../time/clock.js";
import { choicesOf } from "./choices.js";
import { readyRun } from "./status.js";

const [AT_ONCE, AHEAD, MOST_KEPT] = [3, 6, 200];
const STAND_IN_STEPS = 3; // a frame this near stays until the right one has come, so that the map does not flicker

export class Frames {
  /** @param {import("../state.js").State} state @param {() => void} arrived */
  constructor(state, arrived) {
    Object.assign(this, { state, arrived, entries: new Map(), open: new Set(), source: "" });
  }

  /** Return the time of the frame so many steps from the present one. */
  timeAt(steps) {
    return this.stepS * (Math.floor(Math.min(this.state.time, DAY_S - 1) / this.stepS) + steps);
  }

  get isDue() {
    return Boolean(this.source) && this.state.time <= DAY_S;
  }

  /** The frame to draw now, if there is one. */
  get present() {
    if (!this.isDue) return null;
    const own = this.entries.get(this.timeAt(0));
    if (own?.frame || own?.failed) return (this.last = own.frame);
    return Math.abs(this.last?.time_s - this.timeAt(0)) <= STAND_IN_STEPS * this.stepS ? this.last : null;
  }

  update() {
    const { product, query, cellDeg, stepS } = choicesOf(this.state);
    const run = readyRun(this.state);
    const source = run ? `/runs/${run}/disturbances/${product}/frame?${new URLSearchParams({ ...query, cell_deg: cellDeg })}` : "";
    if (source !== this.source) Object.assign(this, { source, stepS, entries: new Map(), last: null });
    if (!this.isDue) return void this.state.set({ behind: false });
    for (let steps = 0; steps <= (this.state.playing ? AHEAD : 0) && this.open.size < AT_ONCE; steps++) {
      if (!this.entries.has(this.timeAt(steps)) && this.timeAt(steps) < DAY_S) this.fetch(this.timeAt(steps));
    }
    const own = this.entries.get(this.timeAt(0));
    this.state.set({ behind: !own?.frame && !own?.failed });
  }

  fetch(time) {
    const [entry, { entries }] = [{}, this];
    const failed = (error) => {
      entry.failed = true;
      toast(error.message);
    };
    const promise = api(`${this.source}&time_s=${time}`).then((frame) => (entry.frame = frame), failed).then(() => {
      this.open.delete(promise);
      this.update();
      this.arrived();
    });
    this.open.add(promise);
    entries.set(time, entry);
    if (entries.size > MOST_KEPT) entries.delete(entries.keys().next().value);
  }

  /** Resolves once nothing more is on its way. */
  async settled() {
    while (this.open.size) await Promise.all(this.open);
  }
}
