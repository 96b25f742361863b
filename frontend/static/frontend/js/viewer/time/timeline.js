/** The time slider, which holds a window of days, with its ticks and the clock. */

import { element } from "../../lib/dom.js";
import { clockText } from "../../lib/format.js";
import { lastAnalysis } from "../grid.js";
import { DAY_S, dateText, dayOf, dayStart, daysLater, momentOf, momentText, within } from "./clock.js";
import { addPlayer } from "./player.js";

const STEP_S = 300;

/** Return the moments between which the slider runs: `state.span` days around the present one, without empty ends. */
function windowAround(days, { day, span }) {
  const [earliest, latest] = [[day, days.listed[0]].sort()[0], [day, days.listed.at(-1)].sort()[1]];
  const centred = dayStart(day) - DAY_S * Math.floor(span / 2);
  const first = dayOf(Math.max(dayStart(earliest), Math.min(centred, dayStart(latest) - DAY_S * (span - 1))));
  const end = daysLater(first, span);
  const inside = [day, ...days.listed.filter((other) => other >= first && other < end)].sort();
  return days.bounds(inside[0], inside.at(-1));
}

/** Return the ticks as moment, label and whether a narrow screen does without the label. */
function ticksOf([first, last]) {
  const count = (last - first) / DAY_S;
  const every = (stride) => Array.from({ length: Math.floor(last / stride) - Math.ceil(first / stride) + 1 }, (_, at) => stride * (Math.ceil(first / stride) + at));
  const hour = (moment) => clockText(moment % DAY_S).slice(0, 2);
  const date = (moment) => dateText(dayOf(moment), { day: "numeric", month: "short" });
  if (count <= 1.5) {
    const stride = count > 0.5 ? 7200 : 3600;
    return every(stride).map((moment) => [moment, moment === last && !(moment % DAY_S) ? "24" : hour(moment), moment % (3 * stride) > 0]);
  }
  if (count <= 4.5) return every(DAY_S / 4).map((moment) => (moment % DAY_S ? [moment, hour(moment), true] : [moment, date(moment), false]));
  if (count > 70) return every(DAY_S).filter((moment) => dayOf(moment).endsWith("01")).map((moment, at) => [moment, dateText(dayOf(moment), { month: "short" }), at % 3 > 0]);
  return every(DAY_S).filter((_, at) => at % Math.ceil(count / 9) === 0).map((moment, at) => [moment, date(moment), at % 3 > 0]);
}

function drawTrack(track, days, { window: [first, last], shown }) {
  const percent = (moment) => (100 * (within(moment, first, last) - first)) / (last - first || 1);
  const stretch = (kind, from, until, ...text) => element("span", { class: kind, style: `left: ${percent(from)}%; right: ${100 - percent(until)}%` }, ...text);
  track.replaceChildren(...ticksOf([first, last]).map(([moment, label, minor]) => element("span", { class: minor ? "tick minor" : "tick", style: `left: ${percent(moment)}%` }, label)));
  let covered = first;
  for (const [from, until] of [...days.mapped.map((day) => days.bounds(day, day)), [last, last]]) {
    if (Math.min(from, last) > covered) track.append(stretch("gap", covered, from));
    covered = Math.max(covered, until);
  }
  if (!shown) return;
  const { day, time_s: epochs } = shown.grid;
  const end = days.runOf(daysLater(day, 1)) ? Math.min(DAY_S, epochs.at(-1)) : epochs.at(-1);
  if (lastAnalysis(shown.grid) < end) track.append(stretch("forecast-span", dayStart(day) + lastAnalysis(shown.grid), dayStart(day) + end, "Forecast"));
}

/** Return where a key leads, if it is one of the slider's. Beyond a day's maps, the page keys lead to the next day's. */
function keyTarget(key, days, state) {
  const [now, step] = [momentOf(state), state.stepS ?? STEP_S];
  const epochs = [-1, 0, 1].flatMap((side) => {
    const day = side ? days.neighbour(state.day, side) : state.day;
    if (side) return day ? days.bounds(day, day).map((moment, end) => (moment === now ? moment + (end ? -7200 : 7200) : moment)) : [];
    return state.shown?.grid.time_s.map((time) => dayStart(day) + time) ?? [];
  }).sort((a, b) => a - b);
  return {
    ArrowLeft: step * (Math.ceil(now / step) - 1),
    ArrowRight: step * (Math.floor(now / step) + 1),
    PageDown: epochs.findLast((epoch) => epoch < now) ?? now,
    PageUp: epochs.find((epoch) => epoch > now) ?? now,
  }[key];
}

/** @param {HTMLElement} bar @param {import("./days.js").Days} days @param {import("../state.js").State} state */
export function addTimeline(bar, days, state) {
  const [slider, clock, zone, forecast, span] = ["input", ".clock b", ".clock .zone", ".forecast", "[name=span]"].map((selector) => bar.querySelector(selector));
  const moveWindow = () => state.set({ window: windowAround(days, state) });
  const goTo = (moment) => days.goTo(moment, { playing: false });

  slider.addEventListener("input", () => {
    const [step, [first, last]] = [state.stepS ?? STEP_S, state.window];
    goTo(within(step * Math.round((first + slider.valueAsNumber) / step), first, last));
  });
  // A thumb that is let go at an end brings the days beyond it onto the slider.
  slider.addEventListener("pointerup", () => state.window.includes(momentOf(state)) && moveWindow());
  slider.addEventListener("keydown", (event) => {
    const target = keyTarget(event.key, days, state);
    if (event.key === " ") state.set({ playing: !state.playing });
    else if (target !== undefined) goTo(target);
    else return;
    event.preventDefault();
  });
  span.addEventListener("change", () => state.set({ span: Number(span.value) }));

  state.watch(["calendar", "span"], () => {
    Object.assign(span, { value: state.span, hidden: days.listed.length < 2 });
    moveWindow();
  });
  state.watch(["day", "time"], () => {
    const [now, [first, last]] = [momentOf(state), state.window];
    if (now < first || now > last) moveWindow();
  });
  state.watch(["window", "shown"], () => drawTrack(bar.querySelector(".ticks"), days, state));
  state.watch(["window", "day", "time", "shown", "stepS"], () => {
    const ahead = state.shown && state.time <= state.shown.grid.time_s.at(-1) ? state.time - lastAnalysis(state.shown.grid) : 0;
    const { date, clock: reading } = momentText(state);
    Object.assign(slider, { max: state.window[1] - state.window[0], value: momentOf(state) - state.window[0] });
    clock.textContent = reading;
    clock.classList.toggle("seconds", reading.length > 5);
    zone.textContent = state.time > DAY_S ? "UT, next day" : "UT";
    forecast.hidden = ahead <= 0;
    forecast.textContent = `Forecast +${clockText(Math.max(ahead, 0))}`;
    slider.setAttribute("aria-valuetext", `${date} ${reading} UT${ahead > 0 ? ", forecast" : ""}`);
  });
  addPlayer(bar.querySelector(".play"), days, state);
}
