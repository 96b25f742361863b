/** The behaviour of partials/settings_form.html: the fields of the chosen method, and the region on its map. */

import { boxAround, createMap, fitBox } from "./map/base-map.js";
import { boxText, parseBox, RegionLayer } from "./map/region.js";
import { StationLayer } from "./map/stations.js";

// Lines of sight above 25 degrees cross the shell within about this distance of their station.
const FOOTPRINT_MARGIN_DEG = 7;

function footprint(stations) {
  if (!stations.length) return "";
  const { south, north, west, east } = boxAround(stations);
  const margin = FOOTPRINT_MARGIN_DEG;
  const sideways = margin / Math.max(0.3, Math.cos(((south + north) * Math.PI) / 360));
  return boxText({ south: south - margin, north: north + margin, west: west - sideways, east: east + sideways });
}

/** Set up the region's map and controls, and return the function that brings them up to date. */
export function regionEditor(section, currentStations) {
  const [preset, input, drawButton] = ["select", "input", "[data-draw]"].map((selector) => section.querySelector(selector));
  const map = createMap(section.querySelector(".map"));
  const [region, markers] = [new RegionLayer().addTo(map), new StationLayer([]).addTo(map)];
  const show = (text, { fit }) => {
    const box = parseBox(text);
    const listed = [...preset.options].some(({ value }) => value === text);
    input.value = text;
    preset.value = text === footprint(currentStations()) ? "footprint" : listed ? text : "";
    region.setBox(box);
    if (box && fit) fitBox(map.invalidateSize(), box, 6);
  };
  input.addEventListener("change", () => show(input.value, { fit: true }));
  preset.addEventListener("change", () => {
    if (preset.value) show(preset.value === "footprint" ? footprint(currentStations()) : preset.value, { fit: true });
  });
  drawButton.addEventListener("click", async () => {
    if (drawButton.ariaPressed === "true") return region.stopDrawing();
    drawButton.ariaPressed = "true";
    const box = await region.draw();
    drawButton.ariaPressed = "false";
    show(box ? boxText(box) : input.value, { fit: false });
  });
  let lastFootprint = "";
  return () => {
    const follows = !input.value || input.value === lastFootprint;
    lastFootprint = footprint(currentStations());
    markers.setStations(currentStations());
    show(follows ? lastFootprint : input.value, { fit: true });
  };
}

/**
 * Bring a settings form to life.
 * @param {HTMLFormElement} form
 * @param {import("./map/stations.js").MapStation[]} [stations] whose footprint is the default region
 * @returns {{read: () => Record<string, string>, setStations: (stations: object[]) => void}} `read` gives the API's `settings`
 */
export function settingsForm(form, stations = []) {
  const [regional, section] = ["[data-regional]", "[data-region]"].map((selector) => form.querySelector(selector));
  let updateRegion;
  const update = () => {
    const method = form.elements.method.value;
    for (const group of form.querySelectorAll("[data-methods]")) group.hidden = group.disabled = !group.dataset.methods.split(" ").includes(method);
    const needsRegion = form.querySelector("[name=method]:checked").hasAttribute("data-needs-region");
    regional.closest("label").hidden = needsRegion;
    section.hidden = section.disabled = !regional.checked && !needsRegion;
    if (!section.hidden) (updateRegion ??= regionEditor(section, () => stations))();
  };
  form.addEventListener("change", ({ target }) => (target === regional || target.name === "method") && update());
  update();
  return {
    read() {
      const data = new FormData(form);
      if (!data.has("systems")) throw new Error("No constellation is chosen. Tick at least one under the advanced settings.");
      const names = [...form.querySelectorAll("[data-setting]")].map((field) => field.name);
      return Object.fromEntries(names.map((name) => [name, data.getAll(name).join(",")]));
    },
    setStations(changed) {
      stations = changed;
      update();
    },
  };
}
