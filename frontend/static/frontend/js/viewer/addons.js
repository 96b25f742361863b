/**
 * Overlays that live in modules of their own. To add one, import it here and list it in ADDONS.
 *
 * It gets a checkbox in the panel, and its name in the link's `show`. It draws on a CanvasLayer of `viewer.map`, and
 * every canvas in that map goes into saved pictures and animations. It learns what to draw by watching `viewer.state`:
 *
 * - `shown`: the run on the screen, with `shown.run` and `shown.grid.day`. It is null in a gap and while a day loads.
 *   It changes at midnight, and nothing of the run before may then stay on the map.
 * - `time`: seconds since the first midnight of `day`. `viewer.days.goTo(moment)` moves it, in seconds since 1970.
 * - `show`: holds the overlay's name while it is switched on.
 * - each of its own `parameters`.
 *
 * Playback waits while `state.behind` is set.
 * `state.set({ layer: "none" })` takes the coloured field away. palettes.js has CHANGE, which is diverging, and `colourOf`.
 *
 * @typedef {object} Addon
 * @property {string} name
 * @property {string} label of its checkbox
 * @property {Record<string, string>} [parameters] its keys of the state and the link, with their defaults. The values
 *   are text as the link gave it, so check them
 * @property {(viewer: Viewer, controls: HTMLElement) => Duties} add called once; `controls` shows while it is on
 *
 * @typedef {object} Duties all optional, and asked only while the overlay is on
 * @property {() => number} [stepS] the step that the slider, the keys and playback should take, in whole seconds
 * @property {() => import("./legend.js").Legend|null} [legend] for the page and for saved pictures
 * @property {(lat: number, lon: number) => string|null} [readout] a line for the box at the cursor
 * @property {() => Promise<void>} [ready] resolves once the present time is drawn; each frame of an animation waits for it
 *
 * @typedef {object} Viewer
 * @property {HTMLElement} root holds `.stage`, over which a panel with the class `floating` can lie
 * @property {L.Map} map
 * @property {import("./state.js").State} state
 * @property {import("./time/days.js").Days} days
 * @property {() => void} refresh call it when `stepS` or `legend` has changed for a reason other than those above
 * @property {boolean} [clicksTaken] set it while clicks on the map are the overlay's, so that they plot no point
 */

import { element } from "../lib/dom.js";
import { DISTURBANCES } from "./disturbances/overlay.js";

/** @type {Addon[]} */
export const ADDONS = [DISTURBANCES];

export const addonParameters = () => Object.assign({}, ...ADDONS.map((addon) => addon.parameters));

/** Start the overlays, and give the viewer `refresh` and `duties()`, which lists those of the ones that are on. */
export function addAddons(viewer) {
  const { root, state } = viewer;
  const started = [];
  viewer.duties = () => started.filter(({ name }) => state.show.includes(name)).map(({ duties }) => duties);
  viewer.refresh = () => {
    const steps = viewer.duties().map((duties) => duties.stepS?.()).filter(Boolean);
    state.set({ stepS: steps.length ? Math.min(...steps) : null, addonNews: {} });
  };
  for (const addon of ADDONS) {
    const controls = element("div", { class: "addon-controls" });
    const box = element("input", { type: "checkbox", name: "show", value: addon.name });
    root.querySelector(".addons").append(element("label", { class: "check" }, box, addon.label), controls);
    state.watch(["show"], () => (controls.hidden = !state.show.includes(addon.name)));
    started.push({ name: addon.name, duties: addon.add(viewer, controls) ?? {} });
  }
  state.watch(["show", "shown", ...Object.keys(addonParameters())], viewer.refresh);
}
