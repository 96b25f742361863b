/** The value under the cursor or, from the keyboard, under the cross in the middle of the map. */

import { fixed, placeText } from "../lib/format.js";
import { wrapLongitude } from "../map/canvas-layer.js";
import { sample } from "./grid.js";
import { LAYERS } from "./layers.js";

/** @param {HTMLElement} box @param {L.Map} map @param {import("./grid.js").Grid} grid @param {import("./state.js").State} state */
export function addReadout(box, map, grid, state) {
  const container = map.getContainer();
  const [value, place] = [box.querySelector("b"), box.querySelector(".place")];
  let cursor = null;

  const update = () => {
    const at = cursor ?? (container.matches(":focus-visible") ? map.getSize().divideBy(2) : null);
    box.hidden = true;
    if (!at || !state.field) return;
    const { lat, lng } = map.containerPointToLatLng(at);
    const [tecu] = sample(grid, state.field.values, state.time, [lat], [lng]);
    if (Number.isNaN(tecu)) return;
    box.hidden = false;
    box.setAttribute("aria-live", cursor || state.playing ? "off" : "polite");
    value.textContent = fixed(tecu, LAYERS[state.field.layer].decimals);
    place.textContent = placeText(lat, wrapLongitude(lng));
    const size = map.getSize();
    box.style.translate = `${at.x + (at.x > size.x - 160 ? -150 : 14)}px ${at.y + (at.y > size.y - 70 ? -60 : 16)}px`;
  };
  const moveCursor = (point) => {
    cursor = point;
    update();
  };

  map.on("mousemove", ({ containerPoint, originalEvent }) => moveCursor(originalEvent.target === container ? containerPoint : null));
  map.on("mouseout keydown", () => moveCursor(null));
  map.on("move", update);
  for (const type of ["focus", "blur"]) container.addEventListener(type, update);
  state.watch(["field", "time"], update);
}
