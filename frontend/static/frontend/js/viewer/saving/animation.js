/** The dialog that plays a span of time into a GIF, which every slide program shows and any browser can make. */

import { toast } from "../../lib/dom.js";
import { saveBlob } from "../../lib/files.js";
import { counted } from "../../lib/format.js";
import { legendsOf } from "../legend.js";
import { DAY_S, dayOf, momentOf } from "../time/clock.js";
import { chooseColours, startGif } from "./gif.js";
import { drawn, fileStem, noteLines, paintPicture, pictureSize } from "./picture.js";

const STEPS_S = [30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, DAY_S];
const [FRAMES_PER_SECOND, USUAL_FRAMES, MOST_FRAMES, MOST_WIDTH] = [10, 190, 800, 1120];
const SAMPLES = 5; // frames from which the file's 255 colours are chosen

const stepText = (seconds) => (seconds < 60 ? counted(seconds, "second") : seconds < 3600 ? counted(seconds / 60, "minute") : counted(seconds / 3600, "hour"));

/** Let the page draw and take clicks. Unlike a timer, this does not slow down in a tab that is out of sight. */
function breathe() {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise((resolve) => (port1.onmessage = resolve)).finally(() => port1.close());
}

/** Return one range for all these days, so that a colour means the same in every frame. */
async function commonRange({ loader, days }, moments, signal) {
  let range = null;
  for (const day of new Set(moments.map(dayOf))) {
    signal.throwIfAborted();
    const found = days.runOf(day) ? await loader.complete(day) : {};
    const own = found.values && loader.fieldOf(found).ownRange;
    if (own && !(own[1] <= range?.[1])) range = own;
  }
  return range;
}

/** Return the GIF of these moments. @param {(share: number) => void} tell @param {AbortSignal} signal */
async function record(viewer, moments, tell, signal) {
  const { map, state, days } = viewer;
  const visit = async (moment) => {
    days.goTo(moment);
    await Promise.all([drawn(viewer), breathe()]);
    signal.throwIfAborted();
  };
  const painter = (size) => {
    const canvas = Object.assign(document.createElement("canvas"), { width: size.width, height: size.height });
    const context = canvas.getContext("2d", { willReadFrequently: true });
    return () => {
      paintPicture(context, viewer, size);
      return new Uint32Array(context.getImageData(0, 0, size.width, size.height).data.buffer);
    };
  };
  // The last frame of whole days closes the last of them, and needs no further day.
  state.set({ range: state.range ?? (await commonRange(viewer, moments.with(-1, moments.at(-1) - 1), signal)) });

  const mapped = moments.filter((moment) => days.runOf(dayOf(moment)));
  const [seen, scales, sample] = [[], new Set(), painter(pictureSize(map, 3, MOST_WIDTH))];
  let lines = 0;
  for (let at = 0; at < SAMPLES; at++) {
    await visit(mapped[Math.floor(((at + 0.5) * mapped.length) / SAMPLES)] ?? moments[0]);
    const legends = legendsOf(viewer);
    lines = Math.max(lines, noteLines(legends));
    for (const { palette } of legends) scales.add(palette);
    seen.push(sample().filter((_, pixel) => pixel % 13 === 0));
  }

  const size = pictureSize(map, lines, MOST_WIDTH);
  const [gif, paint] = [await startGif(size, chooseColours([...scales], seen)), painter(size)];
  for (const [at, moment] of moments.entries()) {
    await visit(moment);
    gif.add(paint(), at < moments.length - 1 ? 1 / FRAMES_PER_SECOND : 1); // a rest before it starts again
    tell((at + 1) / moments.length);
  }
  return gif.finish();
}

/** @param {HTMLDialogElement} dialog @param {HTMLElement} opener @param {import("../addons.js").Viewer} viewer */
export function addAnimation(dialog, opener, viewer) {
  const { state, days } = viewer;
  const form = dialog.querySelector("form");
  const { from, until, step, save } = form.elements;
  const [summary, progress, fields] = ["[data-summary]", "progress", "fieldset"].map((selector) => form.querySelector(selector));
  const asked = () => [from, until].map((input) => input.valueAsNumber / 1000);
  const frameCount = (stepS) => Math.floor((asked()[1] - asked()[0]) / stepS) + 1;

  const check = () => {
    const [[first, last], [start, end], count] = [days.bounds(), asked(), frameCount(step.value)];
    const problem =
      (!(start >= first && end <= last) && `The maps run from ${[first, last].map((moment) => new Date(1000 * moment).toISOString().slice(0, 16).replace("T", " ")).join(" to ")} UT. Choose times between.`) ||
      (count < 2 && "The end must lie at least one step after the start.") ||
      (count > MOST_FRAMES && `That makes ${counted(count, "frame")}, and ${MOST_FRAMES} is the most. Choose a longer step or a shorter span.`);
    summary.textContent = problem || `${counted(count, "frame")}, which play for ${counted(Math.ceil(count / FRAMES_PER_SECOND), "second")}.`;
    save.disabled = Boolean(problem);
  };
  const suggestStep = () => (step.value = [...step.options].find(({ value }) => frameCount(value) <= USUAL_FRAMES)?.value ?? DAY_S);

  opener.addEventListener("click", () => {
    state.set({ playing: false });
    // An overlay with a fine step is about the hours around the present time.
    const reach = state.stepS ? (state.stepS * (USUAL_FRAMES - 10)) / 2 : Infinity;
    from.valueAsNumber = 60_000 * Math.ceil(Math.max(state.window[0], momentOf(state) - reach) / 60);
    until.valueAsNumber = 60_000 * Math.floor(Math.min(state.window[1], momentOf(state) + reach) / 60);
    step.replaceChildren(...STEPS_S.filter((seconds) => seconds >= (state.stepS ?? 300)).map((seconds) => new Option(stepText(seconds), seconds)));
    suggestStep();
    check();
    dialog.showModal();
  });
  form.addEventListener("input", ({ target }) => check(target === step || suggestStep()));

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const moments = Array.from({ length: frameCount(step.value) }, (_, at) => asked()[0] + at * step.value);
    const [stop, { day, time, range, window }, stem] = [new AbortController(), state, fileStem(state, moments[0])];
    dialog.addEventListener("close", () => stop.abort(), { once: true });
    fields.disabled = save.disabled = true;
    Object.assign(progress, { hidden: false, value: 0 });
    try {
      saveBlob(await record(viewer, moments, (share) => (progress.value = share), stop.signal), `${stem}.gif`);
    } catch (error) {
      if (!stop.signal.aborted) toast(`The animation could not be made. ${error.message}`);
    } finally {
      [fields.disabled, progress.hidden] = [false, true];
      state.set({ day, time, range, window });
      dialog.close();
    }
  });
}
