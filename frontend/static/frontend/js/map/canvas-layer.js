/** A Leaflet layer that paints the visible part of a world that repeats east and west. */

/**
 * @typedef {object} View the map's window, in a plate carrée
 * @property {number} width in CSS pixels
 * @property {number} height
 * @property {number} west longitude of the left edge; it may lie outside -180 to 180
 * @property {number} north
 * @property {number} scale pixels per degree
 * @property {number[]} turns the multiples of 360 at which a copy of the world may show
 * @property {(lon: number) => number} x
 * @property {(lat: number) => number} y
 */

/** @returns {View} */
export function viewOf(map) {
  const { x: width, y: height } = map.getSize();
  const { lat: north, lng: west } = map.containerPointToLatLng([0, 0]);
  const scale = map.options.crs.scale(map.getZoom()) / 180;
  const turns = [];
  for (let turn = Math.floor(west / 360) * 360; turn - 180 < west + width / scale; turn += 360) turns.push(turn);
  return { width, height, west, north, scale, turns, x: (lon) => (lon - west) * scale, y: (lat) => (north - lat) * scale };
}

/** Return a longitude within -180 to 180. @param {number} lon */
export const wrapLongitude = (lon) => lon - 360 * Math.floor((lon + 180) / 360);

export class CanvasLayer extends L.Layer {
  /**
   * @param {(context: CanvasRenderingContext2D, view: View) => void} paint
   * @param {{order?: number, density?: (view: View) => number}} [options] `order` stacks the layers, all below
   *   Leaflet's own shapes at 400; `density` is the canvas's pixels per CSS pixel
   */
  constructor(paint, { order = 300, density = () => devicePixelRatio } = {}) {
    super();
    Object.assign(this, { paint, order, density });
    this.canvas = L.DomUtil.create("canvas", "leaflet-zoom-animated");
    this.canvas.style.zIndex = order;
    this.redraw = this.redraw.bind(this);
  }

  onAdd(map) {
    this.map = map;
    map.getPane("mapPane").append(this.canvas);
    addEventListener("themechange", this.redraw);
    this.redraw();
  }

  onRemove() {
    this.canvas.remove();
    removeEventListener("themechange", this.redraw);
    this.map = undefined;
  }

  getEvents() {
    return { move: this.redraw, viewreset: this.redraw, resize: this.redraw, zoomanim: this.stretch };
  }

  /** Follow Leaflet's zoom animation by stretching the last picture. */
  stretch({ center, zoom }) {
    const { map, view } = this;
    this.stretching = true;
    map.once("zoomend", () => {
      this.stretching = false;
      this.redraw();
    });
    const corner = map.project([view.north, view.west], zoom).subtract(map.project(center, zoom));
    const position = map.containerPointToLayerPoint(corner.add(map.getSize().divideBy(2)));
    L.DomUtil.setTransform(this.canvas, position, map.getZoomScale(zoom));
  }

  redraw() {
    const { map, canvas } = this;
    if (!map || this.stretching) return;
    const view = (this.view = viewOf(map));
    if (!view.width || !view.height) return;
    const density = this.density(view);
    const [width, height] = [Math.ceil(view.width * density), Math.ceil(view.height * density)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${width / density}px`, height: `${height / density}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    const context = canvas.getContext("2d");
    context.setTransform(density, 0, 0, density, 0, 0);
    context.clearRect(0, 0, width / density, height / density);
    context.save();
    this.paint(context, view);
    context.restore();
  }
}
