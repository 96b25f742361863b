/** Which part of the world the map shows. */

import { element, icon } from "../lib/dom.js";
import { boxAround } from "../map/base-map.js";
import { wrapLongitude } from "../map/canvas-layer.js";
import { circles, coverage } from "./grid.js";
import { within } from "./time/clock.js";

const REACH_DEG = 19; // of the lowest lines of sight, and of the map around them
const WORLD_ABOVE_DEG = 260;

/** Show the region of a regional map, or else the world from pole to pole. */
function showWhole(map, { grid, stations }) {
  const { x: width, y: height } = map.getSize();
  const { south, north, west, east } = coverage(grid);
  if (!circles(grid)) return void map.fitBounds([[south, west], [north, east]], { animate: false, padding: [16, 16] });
  const network = width < height && stations.length ? boxAround(stations) : { west, east };
  map.setView([0, wrapLongitude((network.west + network.east) / 2)], Math.log2(height / 256), { animate: false });
}

/** Show as much of the map as the stations' lines of sight reach. @param {import("./loading.js").Shown} shown */
function showMeasured(map, shown) {
  if (!shown.stations.length) return showWhole(map, shown);
  const { south, north, west, east } = boxAround(shown.stations);
  const isUpright = map.getSize().x < map.getSize().y; // a phone shows plenty to the north and south
  const eastward = (isUpright ? REACH_DEG / 2 : REACH_DEG) / Math.cos((Math.min(Math.abs(south + north) / 2, 70) * Math.PI) / 180);
  const turn = wrapLongitude((west + east) / 2) - (west + east) / 2;
  const reach = L.latLngBounds([within(south - REACH_DEG, -90, 90), west - eastward + turn], [within(north + REACH_DEG, -90, 90), east + eastward + turn]);
  const region = coverage(shown.grid);
  const isSmaller = region.east - region.west < 1.5 * (reach.getEast() - reach.getWest()) && region.north - region.south < 1.5 * (north - south + 2 * REACH_DEG);
  if (east - west + 2 * eastward > WORLD_ABOVE_DEG || (!circles(shown.grid) && (isSmaller || !holds(region, reach.getCenter())))) showWhole(map, shown);
  else map.fitBounds(reach, { animate: false, paddingBottomRight: [map.getContainer().parentElement.querySelector(".full .layers[open]")?.offsetWidth ?? 0, 0] });
}

function holds({ south, north, west, east }, { lat, lng }) {
  return lat >= south && lat <= north && (((lng - west) % 360) + 360) % 360 <= east - west;
}

/** Open on the view of the link, or on what was measured. @param {L.Map} map @param {import("./loading.js").Shown} opened */
export function placeMap(map, opened, state) {
  let [isOurs, size] = [false, map.getSize()];
  const place = (view) => {
    isOurs = true;
    if (Array.isArray(view)) map.setView(view.slice(0, 2), view[2], { animate: false });
    else (view === "measured" ? showMeasured : showWhole)(map, state.shown ?? opened);
    isOurs = false;
    state.set({ view });
  };
  const goHome = () => place("measured");
  place(state.view);
  map.on("moveend", () => {
    const isResized = !size.equals((size = map.getSize()));
    if (isOurs) return;
    if (isResized && !Array.isArray(state.view)) place(state.view);
    else state.set({ view: [map.getCenter().lat, wrapLongitude(map.getCenter().lng), map.getZoom()] });
  });

  // Until the user moves it, the map follows a campaign that goes on in another part of the world.
  state.watch(["shown"], () => {
    const seen = map.getBounds();
    const box = { south: seen.getSouth(), north: seen.getNorth(), west: seen.getWest(), east: seen.getEast() };
    const isOutOfSight = state.shown?.stations.every(({ lat_deg: lat, lon_deg: lng }) => !holds(box, { lat, lng }));
    if (state.view === "measured" && isOutOfSight) goHome();
  });

  const label = "Show the measured area";
  const home = element("a", { href: "#", role: "button", title: label, "aria-label": label }, icon("target"));
  L.DomEvent.on(home, "click", L.DomEvent.stop).on(home, "click", goHome).disableClickPropagation(home);
  L.control.zoom({ position: "bottomleft" }).addTo(map).getContainer().append(home);
}
