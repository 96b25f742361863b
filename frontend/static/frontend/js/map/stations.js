/** Stations on a map, in every copy of the world, with names where there is room. */

import { element, token } from "../lib/dom.js";
import { CanvasLayer, viewOf, wrapLongitude } from "./canvas-layer.js";

/** @typedef {{name: string, lat_deg: number, lon_deg: number, hollow?: boolean}} MapStation */

const REACH_PIXELS = 10;
const NAME_PIXELS = 46;
const NAMES_ABOVE_PIXELS_PER_DEGREE = 7;

export class StationLayer extends CanvasLayer {
  /**
   * A click on a station fires "pick" with `station`. Call `redraw` after changing one.
   * @param {MapStation[]} stations
   * @param {{colours?: () => {fill: string, edge: string}, tooltip?: (station: MapStation) => string}} [options]
   */
  constructor(stations, { colours = () => ({ fill: token("accent"), edge: token("surface") }), tooltip = (station) => station.name } = {}) {
    super((context, view) => this.paintStations(context, view), { order: 380 });
    Object.assign(this, { stations, colours, describe: tooltip, tip: L.tooltip({ direction: "top", offset: [0, -4] }) });
  }

  getEvents() {
    return { ...super.getEvents(), mousemove: this.hover, mouseout: () => this.tip.remove(), click: this.pick };
  }

  /** @param {MapStation[]} stations */
  setStations(stations) {
    this.stations = stations;
    this.redraw();
  }

  /** Return each station's places on the screen. */
  spots(view) {
    return view.turns.flatMap((turn) =>
      this.stations.map((station) => ({ station, x: view.x(wrapLongitude(station.lon_deg) + turn), y: view.y(station.lat_deg) })),
    );
  }

  /** Return the spot nearest to a point of the map's container, if one is within reach. */
  spotAt({ x, y }) {
    if (!this.map) return undefined;
    const distance = (spot) => Math.hypot(spot.x - x, spot.y - y);
    return this.spots(viewOf(this.map)).filter((spot) => distance(spot) <= REACH_PIXELS).sort((a, b) => distance(a) - distance(b))[0];
  }

  hover({ containerPoint }) {
    const spot = this.spotAt(containerPoint);
    this.map.getContainer().classList.toggle("over-station", Boolean(spot));
    if (!spot) return void this.tip.remove();
    const content = element("span", {}, this.describe(spot.station));
    this.tip.setLatLng(this.map.containerPointToLatLng([spot.x, spot.y])).setContent(content).addTo(this.map);
  }

  pick({ containerPoint }) {
    const spot = this.spotAt(containerPoint);
    if (spot) this.fire("pick", { station: spot.station });
  }

  paintStations(context, view) {
    const { fill, edge } = this.colours();
    const spots = this.spots(view).filter(({ x, y }) => x > -50 && x < view.width + 10 && y > -10 && y < view.height + 10);
    const radius = view.scale < 2 || spots.length > 150 ? 3 : 4;
    context.lineWidth = 1.5;
    for (const { station, x, y } of spots) {
      [context.fillStyle, context.strokeStyle] = station.hollow ? [edge, fill] : [fill, edge];
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
    if (view.scale < NAMES_ABOVE_PIXELS_PER_DEGREE) return;
    Object.assign(context, { font: `600 11px ${token("font")}`, textBaseline: "middle", lineJoin: "round", lineWidth: 3, fillStyle: fill, strokeStyle: edge });
    for (const spot of spots) {
      const isFree = (side, room) => !spots.some(({ x, y }) => side * (x - spot.x) > 0 && side * (x - spot.x) < room && Math.abs(y - spot.y) < 12);
      const side = isFree(1, NAME_PIXELS) ? 1 : isFree(-1, 2 * NAME_PIXELS) ? -1 : 0; // on the left, a neighbour's name needs room too
      if (!side) continue;
      context.textAlign = side > 0 ? "left" : "right";
      context.strokeText(spot.station.name, spot.x + 8 * side, spot.y);
      context.fillText(spot.station.name, spot.x + 8 * side, spot.y);
    }
  }
}
