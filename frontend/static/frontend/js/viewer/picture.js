/** The view as a PNG, with its title and legend. */

import { token } from "../lib/dom.js";
import { saveBlob } from "../lib/files.js";
import { LAYERS } from "./layers.js";
import { ticksWithin } from "./palettes.js";
import { lastAnalysis, momentText } from "./timeline.js";

const [HEAD, FOOT, MARGIN, DENSITY] = [66, 64, 18, 2];

function write(context, text, x, y, { size = 12, weight = 450, colour = "muted", align = "left", room } = {}) {
  Object.assign(context, { font: `${weight} ${size}px ${token("font")}`, fillStyle: token(colour), textAlign: align });
  context.fillText(text, x, y, room);
}

function paintLegend(context, { palette, range }, top, width) {
  const gradient = context.createLinearGradient(MARGIN, 0, MARGIN + width, 0);
  palette.stops.forEach((stop, index) => gradient.addColorStop(index / (palette.stops.length - 1), `rgb(${stop})`));
  context.fillStyle = gradient;
  context.fillRect(MARGIN, top, width, 12);
  for (const tick of ticksWithin(range)) {
    write(context, tick, MARGIN + (width * (tick - range[0])) / (range[1] - range[0]), top + 28, { align: "center" });
  }
  write(context, "TECU", MARGIN + width + 12, top + 11, { weight: 600, colour: "text" });
}

function paintMap(context, map) {
  const { x: width, y: height } = map.getSize();
  context.save();
  context.beginPath();
  context.rect(0, HEAD, width, height);
  context.clip();
  Object.assign(context, { fillStyle: token("sea"), imageSmoothingQuality: "high" }).fill();
  const canvases = [...map.getContainer().querySelectorAll("canvas")].sort((a, b) => a.style.zIndex - b.style.zIndex);
  for (const canvas of canvases) context.drawImage(canvas, 0, HEAD, parseFloat(canvas.style.width), parseFloat(canvas.style.height));
  context.restore();
}

/**
 * @param {L.Map} map @param {import("./grid.js").Grid} grid @param {import("./state.js").State} state
 * @param {string} source whose map it is
 */
export function savePicture(map, grid, state, source) {
  const { x: width, y: height } = map.getSize();
  const canvas = Object.assign(document.createElement("canvas"), { width: DENSITY * width, height: DENSITY * (HEAD + height + FOOT) });
  const context = canvas.getContext("2d");
  context.scale(DENSITY, DENSITY);
  context.fillStyle = token("surface");
  context.fillRect(0, 0, width, HEAD + height + FOOT);
  paintMap(context, map);

  const { layer, constraint } = state.field;
  const { date, clock } = momentText(grid.day, state.time);
  const title = layer === "minus_run" ? `Map minus run ${state.against}` : LAYERS[layer].title;
  const room = width - 2 * MARGIN;
  const forecast = state.time > lastAnalysis(grid) ? " (forecast)" : "";
  write(context, `${title}, ${date} ${clock} UT${forecast}`, MARGIN, 30, { size: 19, weight: 660, colour: "text", room });
  write(context, source + (constraint ? " · faded where there is little data" : ""), MARGIN, 51, { size: 13, room });
  paintLegend(context, state.field, HEAD + height + 16, Math.min(380, room - 50));
  if (width > 720) write(context, "IonoWeb · outlines by Natural Earth", width - MARGIN, HEAD + height + 36, { align: "right" });
  canvas.toBlob((blob) => saveBlob(blob, `${layer}_${date}_${clock.replace(":", "")}.png`));
}
