/** The days through which the viewer runs, and where a moment falls among them. */

import { api } from "../../lib/api.js";
import { DAY_S, dayOf, dayStart, daysLater, momentOf, within } from "./clock.js";

/** @typedef {{day: string, run_id: number, state: string, verdict: string, kp_max: number|null}} Entry */

export class Days {
  /** @param {import("../loading.js").Shown} opened @param {import("../state.js").State} state */
  constructor({ run, grid, verdict }, state) {
    this.state = state;
    this.showsPoor = verdict === "poor"; // poor maps show only once the user has asked for one
    this.spans = new Map(); // of the maps of each run that has been loaded
    this.keep([{ day: grid.day, run_id: run, state: "finished", verdict }]);
  }

  /** @param {Entry[]} entries in order */
  keep(entries) {
    this.entries = new Map(entries.map((entry) => [entry.day, entry]));
    this.listed = entries.map(({ day }) => day);
    this.mapped = this.listed.filter((day) => this.runOf(day));
    this.state.set({ calendar: entries });
  }

  /** Fetch the days of the campaign or the organization of `state.anchor`. */
  async list() {
    const { anchor, days } = this.state;
    const entries = await api(`/runs/${anchor}/calendar`, { query: { days } });
    if (days === this.state.days) this.keep(entries);
  }

  /** Return the run whose map shows on a day, or null in a gap. */
  runOf(day) {
    const entry = this.entries.get(day);
    return entry?.state === "finished" && (entry.verdict !== "poor" || this.showsPoor) ? entry.run_id : null;
  }

  /** Return the times of a day's first and last map. Until it is loaded, they are taken to be its midnights. */
  spanOf(day) {
    return this.spans.get(this.runOf(day)) ?? [0, DAY_S];
  }

  /** Return the moments at which a row of days begins and ends. */
  bounds(first = this.listed[0], last = this.listed.at(-1)) {
    return [dayStart(first) + this.spanOf(first)[0], dayStart(last) + this.spanOf(last)[1]];
  }

  /** Return the nearest day with a map before (-1) or after (1) a day. */
  neighbour(day, side) {
    return side < 0 ? this.mapped.findLast((other) => other < day) : this.mapped.find((other) => other > day);
  }

  /** Show a moment. A day's closing map and its forecasts serve only where the next day has no map of its own. */
  goTo(wanted, changes = {}) {
    const moment = within(wanted, ...this.bounds());
    const day = dayOf(moment);
    const [before, time] = [daysLater(day, -1), moment - dayStart(day)];
    const reaches = time + DAY_S <= this.spanOf(before)[1] && (this.runOf(before) || day > this.listed.at(-1));
    const stays = reaches && (!this.runOf(day) || (time === 0 && momentOf(this.state) <= moment && this.state.day === before));
    this.state.set({ ...(stays ? { day: before, time: time + DAY_S } : { day, time }), ...changes });
  }

  /** Show a day at the present time of day, even if its map is poor. */
  open(day) {
    this.showsPoor ||= this.entries.get(day).verdict === "poor";
    this.keep([...this.entries.values()]);
    const { time } = this.state;
    this.state.set({ day, time: time > DAY_S ? time - DAY_S : time, playing: false });
  }
}
