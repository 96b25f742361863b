/** A keogram's line on the map: a great circle with its strip, which is drawn by a drag or by two taps. */

import { token } from "../../lib/dom.js";
import { CanvasLayer, wrapLongitude } from "../../map/canvas-layer.js";
import { inkOn } from "../palettes.js";

const EARTH_RADIUS_KM = 6371;
const [PIECES, LEAST_DRAG_PIXELS] = [40, 12];
const RADIAN = 180 / Math.PI;

const vector = (lat, lon) => [Math.cos(lat / RADIAN) * Math.cos(lon / RADIAN), Math.cos(lat / RADIAN) * Math.sin(lon / RADIAN), Math.sin(lat / RADIAN)];
const cross = (a, b) => [0, 1, 2].map((axis) => a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3]);

/** Return places from the line's start to its end, so far to its left. Their longitudes run on past the date line. */
function course(line, asideKm) {
  const [start, end] = [vector(...line.slice(0, 2)), vector(...line.slice(2))];
  const normal = cross(start, end);
  const pole = normal.map((part) => part / Math.hypot(...normal));
  const [ahead, aside] = [cross(pole, start), asideKm / EARTH_RADIUS_KM];
  const angle = Math.atan2(Math.hypot(...normal), start.reduce((sum, part, axis) => sum + part * end[axis], 0));
  let lon = line[1];
  return Array.from({ length: PIECES + 1 }, (_, piece) => {
    const along = (angle * piece) / PIECES;
    const [x, y, z] = start.map((part, axis) => Math.cos(aside) * (part * Math.cos(along) + ahead[axis] * Math.sin(along)) + Math.sin(aside) * pole[axis]);
    lon += wrapLongitude(RADIAN * Math.atan2(y, x) - lon);
    return [RADIAN * Math.asin(z), lon];
  });
}

export class LineLayer extends CanvasLayer {
  /** @param {import("../state.js").State} state */
  constructor(state) {
    super((context, view) => this.paintLine(context, view, inkOn(state.field)), { order: 380 });
  }

  /** @param {number[]|null} line @param {number} [widthKm] */
  setLine(line, widthKm) {
    Object.assign(this, { line, widthKm });
    this.redraw();
  }

  paintLine(context, view, ink) {
    const { line, widthKm } = this;
    if (!line) return;
    const stroke = (places, turn, width) => {
      context.beginPath();
      for (const [lat, lon] of places) context.lineTo(view.x(lon + turn), view.y(lat));
      Object.assign(context, { strokeStyle: `rgba(${ink.halo},0.5)`, lineWidth: width + 2 }).stroke();
      Object.assign(context, { strokeStyle: `rgb(${ink.line})`, lineWidth: width }).stroke();
    };
    const [middle, left, right] = [0, widthKm / 2, -widthKm / 2].map((asideKm) => course(line, asideKm));
    Object.assign(context, { font: `700 11px ${token("font")}`, textAlign: "center", textBaseline: "middle" });
    for (const turn of [view.turns[0] - 360, ...view.turns, view.turns.at(-1) + 360]) {
      context.setLineDash([4, 4]);
      if (widthKm) stroke([...left, ...right.toReversed(), left[0]], turn, 1);
      context.setLineDash([]);
      stroke(middle, turn, 1.6);
      for (const [letter, lat, lon] of [["A", line[0], line[1]], ["B", ...middle.at(-1)]]) {
        context.beginPath();
        context.arc(view.x(lon + turn), view.y(lat), 9, 0, 2 * Math.PI);
        Object.assign(context, { fillStyle: `rgb(${ink.line})` }).fill();
        Object.assign(context, { fillStyle: `rgb(${ink.halo})` }).fillText(letter, view.x(lon + turn), view.y(lat) + 0.5);
      }
    }
  }

  /** Resolves to the line that the user draws next, or to null after Escape or `stopDrawing`. */
  draw() {
    const { map } = this;
    const [container, stop] = [map.getContainer(), new AbortController()];
    const listen = (target, type, react) => target.addEventListener(type, react, { signal: stop.signal });
    const place = (event) => {
      const { lat, lng } = map.mouseEventToLatLng(event);
      return [Math.max(-90, Math.min(90, lat)), wrapLongitude(lng)].map((degrees) => Number(degrees.toFixed(2)));
    };
    let start;
    map.dragging.disable();
    container.classList.add("drawing");
    return new Promise((resolve) => {
      this.stopDrawing = (line = null) => {
        stop.abort();
        map.dragging.enable();
        container.classList.remove("drawing");
        resolve(line);
      };
      listen(container, "pointerdown", (event) => {
        if (event.target.closest(".leaflet-control") || !event.isPrimary) return;
        start ??= { place: place(event), x: event.clientX, y: event.clientY };
        container.setPointerCapture(event.pointerId);
        this.setLine([...start.place, ...place(event)]);
      });
      listen(container, "pointermove", (event) => start && event.isPrimary && this.setLine([...start.place, ...place(event)]));
      listen(container, "pointerup", (event) => {
        const isEnd = start && event.isPrimary && Math.hypot(event.clientX - start.x, event.clientY - start.y) > LEAST_DRAG_PIXELS;
        if (isEnd) this.stopDrawing([...start.place, ...place(event)]);
      });
      listen(document, "keydown", ({ key }) => key === "Escape" && this.stopDrawing());
    });
  }
}
