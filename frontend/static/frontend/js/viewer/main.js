/** The map viewer: fills the page under /map/, and a card on a run's page. */

import { pageData, toast } from "../lib/dom.js";
import { boxAround, createMap } from "../map/base-map.js";
import { wrapLongitude } from "../map/canvas-layer.js";
import { StationLayer } from "../map/stations.js";
import { addCalendar } from "./calendar.js";
import { addField } from "./field.js";
import { circles, coverage } from "./grid.js";
import { addLegend } from "./legend.js";
import { addOverlays } from "./overlays.js";
import { addPanel, followLayer } from "./panel.js";
import { savePicture } from "./picture.js";
import { addPointChart } from "./point-chart.js";
import { addReadout } from "./readout.js";
import { SHARED_KEYS, State, readState, writeState } from "./state.js";
import { addTimeline } from "./timeline.js";

const { run, grid, stations, source } = pageData("viewer-data");
const root = document.querySelector(".viewer");
const part = (selector) => root.querySelector(selector);
const fillsPage = root.classList.contains("full");
const state = new State({ ...readState(fillsPage ? location.search : "", grid), field: null, playing: false });
const map = createMap(part(".map"), { scrollWheelZoom: fillsPage, zoomControl: false });
const shareUrl = () => `${location.origin}/map/${run}/${writeState(state)}`;

/** Start on the view of the URL, the region, or the world from pole to pole. */
function placeMap() {
  const { x: width, y: height } = map.getSize();
  const { south, north, west, east } = coverage(grid);
  if (state.view) map.setView(state.view.slice(0, 2), state.view[2], { animate: false });
  else if (!circles(grid)) map.fitBounds([[south, west], [north, east]], { animate: false, padding: [16, 16] });
  else {
    const network = width < height && stations.length ? boxAround(stations) : { west, east };
    map.setView([0, wrapLongitude((network.west + network.east) / 2)], Math.log2(height / 256), { animate: false });
  }
  map.on("moveend", () => state.set({ view: [map.getCenter().lat, wrapLongitude(map.getCenter().lng), map.getZoom()] }));
  L.control.zoom({ position: "bottomleft" }).addTo(map);
}

function addClicks() {
  const layer = new StationLayer(stations, { colours: () => ({ fill: "#fff", edge: "#14102e" }) });
  layer.canvas.classList.add("stations");
  state.watch(["show"], () => (state.show.includes("stations") ? layer.addTo(map) : layer.remove()));
  const open = (point) => {
    const station = layer.spotAt(point)?.station;
    const { lat, lng } = map.containerPointToLatLng(point);
    if (station) location.assign(`/runs/${run}/stations/${encodeURIComponent(station.name)}/`);
    else if (Math.abs(lat) <= 90) state.set({ point: [lat, wrapLongitude(lng)].map((degrees) => Number(degrees.toFixed(3))) });
  };
  map.on("click", ({ containerPoint }) => open(containerPoint));
  map.on("keydown", ({ originalEvent: { key, target } }) => key === "Enter" && target === map.getContainer() && open(map.getSize().divideBy(2)));
}

function addSharing() {
  part("[data-save-picture]").addEventListener("click", () => state.field && savePicture(map, grid, state, source));
  part("[data-copy-link]").addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(shareUrl());
      toast("The link to this view is copied.", "success");
    } catch {
      toast(`The browser does not allow copying here. The link is ${shareUrl()}`);
    }
  });
  // Links to other days, and from a run's page to the large map, carry the view along.
  for (const type of ["click", "pointerdown"]) {
    document.addEventListener(type, ({ target }) => {
      const link = target.closest("a[data-keeps-view]");
      if (link) link.search = writeState(state);
    });
  }
}

/** Browsers limit how often the address may change, so it follows once the view has come to rest. */
function followInAddress() {
  const untouched = writeState(state);
  let timer;
  state.watch(SHARED_KEYS, () => {
    clearTimeout(timer);
    if (timer || writeState(state) !== untouched) timer = setTimeout(() => history.replaceState(null, "", shareUrl()), 150);
  });
}

followLayer(run, grid, state);
placeMap();
addField(map, grid, state, part(".blank"));
addOverlays(map, run, grid, state);
addClicks();
addTimeline(part(".timeline"), grid, state);
addLegend(root, state);
addPanel(part(".layers"), run, state);
addReadout(part(".readout"), map, grid, state);
addPointChart(part(".point"), map, run, grid, state);
addSharing();
if (fillsPage) {
  addCalendar(part(".calendar"), run, grid.day);
  followInAddress();
  part(".layers").open = matchMedia("(min-width: 900px) and (min-height: 620px)").matches;
}
state.watch(["field"], () => {
  if (!state.field) return;
  if (!root.dataset.layer) performance.mark("first-map");
  root.dataset.layer = state.field.layer;
});
