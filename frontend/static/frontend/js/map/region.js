/** A box on a map that can be drawn with the pointer. It may cross the date line. */

import { token } from "../lib/dom.js";
import { CanvasLayer, wrapLongitude } from "./canvas-layer.js";

/** @typedef {{south: number, north: number, west: number, east: number}} Box `east` lies past 180 across the date line */

/** Return the box that "S,N,W,E" stands for, or null. @param {string} text */
export function parseBox(text) {
  const [south, north, west, east, ...rest] = text.split(",").map(parseFloat);
  if (rest.length || ![south, north, west, east].every(Number.isFinite) || south >= north || west === east) return null;
  return { south, north, west, east: east < west ? east + 360 : east };
}

/** Return "S,N,W,E" in whole degrees, rounded outwards. W is greater than E across the date line. @param {Box} box */
export function boxText({ south, north, west, east }) {
  const sides = Math.ceil(east) - Math.floor(west) >= 360 ? [-180, 180] : [wrapLongitude(Math.floor(west)), -wrapLongitude(-Math.ceil(east))];
  return [Math.max(-90, Math.floor(south)), Math.min(90, Math.ceil(north)), ...sides].join(",");
}

export class RegionLayer extends CanvasLayer {
  constructor() {
    super((context, view) => this.paintBox(context, view), { order: 350 });
  }

  /** @param {Box|null} box */
  setBox(box) {
    this.box = box;
    this.redraw();
  }

  paintBox(context, view) {
    if (!this.box) return;
    const { south, north, west, east } = this.box;
    Object.assign(context, { fillStyle: token("accent"), strokeStyle: token("accent"), lineWidth: 2 });
    context.beginPath();
    for (const turn of [view.turns[0] - 360, ...view.turns]) {
      context.rect(view.x(wrapLongitude(west) + turn), view.y(north), (east - west) * view.scale, (north - south) * view.scale);
    }
    context.stroke();
    context.globalAlpha = 0.14;
    context.fill();
  }

  /** Let the next drag draw the box. Resolves to it, or to null after a mere click or `stopDrawing`. */
  draw() {
    const { map } = this;
    const container = map.getContainer();
    const stop = new AbortController();
    const listen = (type, react) => container.addEventListener(type, react, { signal: stop.signal });
    let start, drawn;
    map.dragging.disable();
    container.classList.add("drawing");
    listen("pointerdown", (event) => {
      if (event.target.closest(".leaflet-control")) return;
      start = map.mouseEventToLatLng(event);
      container.setPointerCapture(event.pointerId);
    });
    listen("pointermove", (event) => {
      if (!start) return;
      const bounds = L.latLngBounds(start, map.mouseEventToLatLng(event));
      drawn = parseBox(boxText({ south: bounds.getSouth(), north: bounds.getNorth(), west: bounds.getWest(), east: bounds.getEast() }));
      this.setBox(drawn);
    });
    return new Promise((resolve) => {
      this.stopDrawing = () => {
        stop.abort();
        map.dragging.enable();
        container.classList.remove("drawing");
        resolve(drawn ?? null);
      };
      listen("pointerup", () => start && this.stopDrawing());
    });
  }
}
