/** The view as a picture, with its title, time, legends and credits. */

import { token } from "../../lib/dom.js";
import { saveBlob } from "../../lib/files.js";
import { paintHatching } from "../field.js";
import { lastAnalysis } from "../grid.js";
import { legendsOf } from "../legend.js";
import { ticksWithin } from "../palettes.js";
import { DAY_S, dayOf, momentText } from "../time/clock.js";

const [HEAD, SCALE, LINE, CREDITS, MARGIN] = [66, 62, 18, 30, 18];
const LEAST_WIDTH = 760; // a phone's map is enlarged to this, so that the words have room
const PNG_DENSITY = 2;

function write(context, text, x, y, { size = 12, weight = 450, colour = "muted", align = "left", room } = {}) {
  Object.assign(context, { font: `${weight} ${size}px ${token("font")}`, fillStyle: token(colour), textAlign: align });
  context.fillText(text, x, y, room);
}

/** @param {import("../legend.js").Legend} legend */
function paintScale(context, { title, unit, palette, range }, left, top, width) {
  write(context, title, left, top + 20, { weight: 600, colour: "text", room: width - 70 });
  write(context, unit, left + width, top + 20, { weight: 600, colour: "text", align: "right" });
  const gradient = context.createLinearGradient(left, 0, left + width, 0);
  palette.stops.forEach((stop, index) => gradient.addColorStop(index / (palette.stops.length - 1), `rgb(${stop})`));
  context.fillStyle = gradient;
  context.fillRect(left, top + 26, width, 12);
  for (const tick of ticksWithin(range)) write(context, tick, left + (width * (tick - range[0])) / (range[1] - range[0]), top + 53, { align: "center" });
}

function paintLegends(context, legends, top, width) {
  const each = Math.min(420, (width - 2 * MARGIN + 40) / legends.length);
  legends.forEach((legend, index) => paintScale(context, legend, MARGIN + index * each, top, each - 40));
  legends.flatMap((legend) => legend.notes ?? []).forEach(({ text, hatched }, line) => {
    const [x, y] = [MARGIN + (hatched ? 30 : 0), top + SCALE + LINE * line];
    if (hatched) paintHatching(context, [[MARGIN, y, 22, 13]]);
    write(context, text, x, y + 11, { colour: "text", room: width - MARGIN - x });
  });
}

function paintMap(context, map, width, height) {
  const enlarged = width / map.getSize().x;
  context.save();
  context.beginPath();
  context.rect(0, HEAD, width, height);
  context.clip();
  Object.assign(context, { fillStyle: token("sea"), imageSmoothingQuality: "high" }).fill();
  const canvases = [...map.getContainer().querySelectorAll("canvas")].sort((a, b) => a.style.zIndex - b.style.zIndex);
  for (const canvas of canvases.filter((each) => each.width && each.height)) {
    context.drawImage(canvas, 0, HEAD, enlarged * parseFloat(canvas.style.width), enlarged * parseFloat(canvas.style.height));
  }
  context.restore();
}

/** Paint a label that ends at `right`, and return its width. */
function paintLabel(context, text, right, top, tone) {
  context.font = `700 14px ${token("font")}`;
  const width = context.measureText(text).width + 20;
  context.fillStyle = token(`${tone}-soft`);
  context.fillRect(right - width, top, width, 26);
  write(context, text, right - 10, top + 18, { size: 14, weight: 700, colour: tone, align: "right" });
  return width + 8;
}

/** Return the lines that the legends' notes take. @param {import("../legend.js").Legend[]} legends */
export const noteLines = (legends) => legends.flatMap((legend) => legend.notes ?? []).length;

/** Return the size of a picture of this map, with room for so many notes. @param {L.Map} map */
export function pictureSize(map, lines, mostWidth = Infinity) {
  const { x, y } = map.getSize();
  const width = Math.min(Math.max(x, LEAST_WIDTH), mostWidth);
  const mapHeight = Math.round((y * width) / x);
  return { width, mapHeight, height: HEAD + mapHeight + SCALE + LINE * lines + CREDITS };
}

/**
 * Paint the view as it is now.
 * @param {CanvasRenderingContext2D} context @param {import("../addons.js").Viewer} viewer
 * @param {{width: number, height: number, mapHeight: number}} size
 */
export function paintPicture(context, viewer, { width, height, mapHeight }) {
  const { map, state } = viewer;
  const { shown, problem } = state;
  const legends = legendsOf(viewer);
  context.fillStyle = token("surface");
  context.fillRect(0, 0, width, height);
  paintMap(context, map, width, mapHeight);
  if (problem) write(context, problem, width / 2, HEAD + mapHeight / 2, { size: 18, weight: 600, colour: "text", align: "center", room: width - 2 * MARGIN });

  let right = width - MARGIN;
  if (shown?.simulated) right -= paintLabel(context, "SIMULATED DATA", right, 12, "fair");
  if (shown?.verdict === "poor") right -= paintLabel(context, "GRADED POOR", right, 12, "poor");
  const { date, clock } = momentText(state);
  const forecast = state.field && state.time > lastAnalysis(shown.grid) ? " (forecast)" : "";
  const titles = legends.map((legend) => legend.title).join(" and ");
  write(context, `${date} ${clock} UT${forecast}${titles && ` · ${titles}`}`, MARGIN, 30, { size: 19, weight: 660, colour: "text", room: right - MARGIN });
  write(context, shown?.source ?? "", MARGIN, 52, { size: 13, room: width - 2 * MARGIN });
  paintLegends(context, legends, HEAD + mapHeight, width);
  const reference = shown?.reference && state.layer.endsWith("reference") ? ` · reference: ${shown.reference}` : "";
  write(context, `Made with IonoWeb${shown ? `, run ${shown.run}` : ""}${reference} · outlines by Natural Earth`, MARGIN, height - 11, { size: 11, room: width - 2 * MARGIN });
}

/** Return a promise of the moment at which the field and every overlay show the present time. */
export async function drawn(viewer) {
  await viewer.loader.settled();
  await Promise.all([viewer.overlaysReady(), ...viewer.duties().map((duties) => duties.ready?.())]);
}

/** Return the start of the name of a file that begins at a moment. @param {import("../state.js").State} state */
export function fileStem(state, moment) {
  const { date, clock } = momentText(moment ? { day: dayOf(moment), time: moment % DAY_S } : state);
  return `${state.shown?.simulated ? "simulated_" : ""}${state.layer === "none" ? "map" : state.layer}_${date}_${clock.replaceAll(":", "")}`;
}

/** @param {import("../addons.js").Viewer} viewer */
export async function savePicture(viewer) {
  await drawn(viewer);
  const [size, name] = [pictureSize(viewer.map, noteLines(legendsOf(viewer))), `${fileStem(viewer.state)}.png`];
  const canvas = Object.assign(document.createElement("canvas"), { width: PNG_DENSITY * size.width, height: PNG_DENSITY * size.height });
  const context = canvas.getContext("2d");
  context.scale(PNG_DENSITY, PNG_DENSITY);
  paintPicture(context, viewer, size);
  canvas.toBlob((blob) => saveBlob(blob, name));
}
