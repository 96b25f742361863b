/** The map viewer: fills the page under /map/, and a card on a run's page. */

import { toast } from "../lib/dom.js";
import { createMap } from "../map/base-map.js";
import { wrapLongitude } from "../map/canvas-layer.js";
import { StationLayer } from "../map/stations.js";
import { addAddons } from "./addons.js";
import { addField } from "./field.js";
import { addLegend } from "./legend.js";
import { Loader, readShown } from "./loading.js";
import { addOverlays } from "./overlays.js";
import { addPanel } from "./panel.js";
import { placeMap } from "./placing.js";
import { addPointChart } from "./point-chart.js";
import { addReadout } from "./readout.js";
import { addAnimation } from "./saving/animation.js";
import { savePicture } from "./saving/picture.js";
import { State, readState, sharedKeys, writeState } from "./state.js";
import { addHeading } from "./time/calendar.js";
import { Days } from "./time/days.js";
import { addTimeline } from "./time/timeline.js";

const root = document.querySelector(".viewer");
const part = (selector) => root.querySelector(selector);
const fillsPage = root.classList.contains("full");
const opened = readShown(root);
const state = new State({ ...readState(fillsPage ? location.search : "", opened, root.dataset.days), field: null, playing: false, stepS: null });
const days = new Days(opened, state);
const loader = new Loader(opened, days, state);
const map = createMap(part(".map"), { scrollWheelZoom: fillsPage, zoomControl: false });
const viewer = { root, map, state, days, loader };
const shareUrl = () => `${location.origin}/map/${state.anchor}/${writeState(state)}`;

function addClicks() {
  const layer = new StationLayer([], { colours: () => ({ fill: "#fff", edge: "#14102e" }) });
  state.watch(["shown"], () => layer.setStations(state.shown?.stations ?? []));
  layer.canvas.classList.add("stations");
  state.watch(["show"], () => (state.show.includes("stations") ? layer.addTo(map) : layer.remove()));
  const open = (point) => {
    if (viewer.clicksTaken) return;
    const station = layer.spotAt(point)?.station;
    const { lat, lng } = map.containerPointToLatLng(point);
    if (station) location.assign(`/runs/${state.shown.run}/stations/${encodeURIComponent(station.name)}/`);
    else if (Math.abs(lat) <= 90) state.set({ point: [lat, wrapLongitude(lng)].map((degrees) => Number(degrees.toFixed(3))) });
  };
  map.on("click", ({ containerPoint }) => open(containerPoint));
  map.on("keydown", ({ originalEvent: { key, target } }) => key === "Enter" && target === map.getContainer() && open(map.getSize().divideBy(2)));
}

function addSharing() {
  part("[data-save-picture]").addEventListener("click", () => savePicture(viewer));
  addAnimation(part("dialog.animation"), part("[data-save-animation]"), viewer);
  part("[data-copy-link]").addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(shareUrl());
      toast("The link to this view is copied.", "success");
    } catch {
      toast(`The browser does not allow copying here. The link is ${shareUrl()}`);
    }
  });
  // The link from a run's page to the large map carries the view along.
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
  state.watch(sharedKeys(), () => {
    clearTimeout(timer);
    if (timer || writeState(state) !== untouched) timer = setTimeout(() => history.replaceState(null, "", shareUrl()), 150);
  });
}

part(".layers").open = fillsPage && matchMedia("(min-width: 900px) and (min-height: 620px)").matches;
placeMap(map, opened, state);
addField(map, state, part(".blank"));
viewer.overlaysReady = addOverlays(map, state);
addAddons(viewer);
addClicks();
addTimeline(part(".timeline"), days, state);
addLegend(viewer);
addPanel(part(".layers"), state);
addReadout(part(".readout"), viewer);
addPointChart(part(".point"), map, state);
addSharing();
if (fillsPage) {
  addHeading(part(".heading"), days, state);
  followInAddress();
}
state.watch(["field", "layer", "shown", "loading"], () => {
  if (state.field && !performance.getEntriesByName("first-map").length) performance.mark("first-map");
  Object.assign(root.dataset, { layer: state.field?.layer ?? (state.loading ? "" : "none"), run: state.shown?.run ?? "" });
});
