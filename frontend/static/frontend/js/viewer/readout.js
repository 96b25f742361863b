/** The value under the cursor or, from the keyboard, under the cross in the middle of the map. */

import { element } from "../lib/dom.js";
import { fixed, placeText } from "../lib/format.js";
import { wrapLongitude } from "../map/canvas-layer.js";
import { sample, sampleField, valuesAround } from "./grid.js";
import { LAYERS } from "./layers.js";
import { baselineText } from "./legend.js";

const FARTHEST_KM = 3000;

/** Return the lines that say what a value rests on. @param {import("./state.js").State} state */
function groundsAt({ field, time, shown }, lat, lon) {
  const { grid, distance, measuredKm, earlierDays, layer } = field;
  const lines = [];
  if (earlierDays) {
    const [counts, shares] = [earlierDays, field.weights.shares].map((values) => valuesAround(grid, values, time, lat, lon));
    const weighty = counts.filter((_, at) => shares[at] === Math.max(...shares));
    lines.push(element("span", {}, baselineText(weighty, shown.anomaly, () => "in part")));
  }
  if (!distance || !(LAYERS[layer].measured || layer === "rms")) return lines;
  const [km] = sample(grid, distance, time, [lat], [lon], { turns: false });
  const rounded = Math.min(FARTHEST_KM, 50 * Math.ceil(km / 50)).toLocaleString("en");
  if (km <= measuredKm) return [...lines, element("span", {}, `Measured within ${rounded} km`)];
  return [...lines, element("strong", {}, "Only background"), element("span", {}, km > FARTHEST_KM - 50 ? `Nothing measured within ${rounded} km` : `Nearest measurement: ${rounded} km`)];
}

/** @param {HTMLElement} box @param {import("./addons.js").Viewer} viewer */
export function addReadout(box, { map, state, duties }) {
  const container = map.getContainer();
  let cursor = null;

  const update = () => {
    const at = cursor ?? (container.matches(":focus-visible") ? map.getSize().divideBy(2) : null);
    box.hidden = true;
    if (!at) return;
    const { lat, lng } = map.containerPointToLatLng(at);
    const { field, time } = state;
    const { decimals, unit } = LAYERS[field?.layer ?? "none"];
    const [value] = field ? sampleField(field, time, [lat], [lng]) : [NaN];
    const others = duties().map((own) => own.readout?.(lat, wrapLongitude(lng))).filter(Boolean);
    const hasValue = !Number.isNaN(value);
    if (!hasValue && !others.length) return;
    box.hidden = false;
    box.setAttribute("aria-live", cursor || state.playing ? "off" : "polite");
    box.replaceChildren(
      ...(hasValue ? [element("span", {}, element("b", {}, fixed(value, decimals)), ` ${unit}`), ...groundsAt(state, lat, lng)] : []),
      ...others.map((text) => element("span", { class: "overlay-value" }, text)),
      element("span", { class: "place" }, placeText(lat, wrapLongitude(lng))),
    );
    const [size, { offsetWidth: width, offsetHeight: height }] = [map.getSize(), box];
    box.style.translate = `${Math.max(0, at.x + (at.x > size.x - width - 20 ? -width - 10 : 14))}px ${at.y + (at.y > size.y - height - 20 ? -height - 10 : 16)}px`;
  };
  const moveCursor = (point) => {
    cursor = point;
    update();
  };

  map.on("mousemove", ({ containerPoint, originalEvent }) => moveCursor(originalEvent.target === container ? containerPoint : null));
  map.on("mouseout keydown", () => moveCursor(null));
  map.on("move", update);
  for (const type of ["focus", "blur"]) container.addEventListener(type, update);
  state.watch(["field", "time", "addonNews"], update);
}
