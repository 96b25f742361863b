/** Colour scales, and the range that suits a layer. */

/** Magma and viridis (van der Walt and Smith, CC0) rise evenly in lightness. `ink` is what shows on top of each. */
const LIGHT_INK = { line: "255,255,255", halo: "12,8,32" };
const DARK_INK = { line: "24,27,43", halo: "255,255,255" };
const fromHex = (text) => text.split(" ").map((hex) => [0, 2, 4].map((at) => parseInt(hex.slice(at, at + 2), 16)));

/** Return the sRGB of an OKLCH colour. */
function fromOklch(lightness, chroma, hueDeg) {
  const [a, b] = [Math.cos, Math.sin].map((part) => chroma * part((hueDeg * Math.PI) / 180));
  const cones = [[0.39634, 0.2158], [-0.10556, -0.06385], [-0.08948, -1.29149]].map(([p, q]) => (lightness + p * a + q * b) ** 3);
  return [[4.07674, -3.30771, 0.23097], [-1.26844, 2.60976, -0.34132], [-0.0042, -0.70342, 1.70761]].map((row) => {
    const linear = Math.min(1, Math.max(0, row[0] * cones[0] + row[1] * cones[1] + row[2] * cones[2]));
    return Math.round(255 * (linear > 0.0031308 ? 1.055 * linear ** (1 / 2.4) - 0.055 : 12.92 * linear));
  });
}

/** Blue through white to red, with the same lightness at the same distance from zero. */
const blueToRed = Array.from({ length: 17 }, (_, stop) => {
  const away = Math.abs(stop - 8) / 8;
  return fromOklch(0.97 - 0.53 * away, 0.155 * Math.sin(1.85 * away), stop < 8 ? 235 + 27 * away : 55 - 33 * away);
});

const COLOURS = 1024;

/** @typedef {{stops: number[][], pixels: Uint32Array, ink: {line: string, halo: string}, signed: boolean}} Palette */

/** @returns {Palette} */
function palette(stops, ink, signed = false) {
  const pixels = Uint32Array.from({ length: COLOURS }, (_, index) => {
    const position = (index / (COLOURS - 1)) * (stops.length - 1);
    const low = Math.min(Math.floor(position), stops.length - 2);
    const [red, green, blue] = stops[low].map((part, at) => Math.round(part + (position - low) * (stops[low + 1][at] - part)));
    return red | (green << 8) | (blue << 16);
  });
  return { stops, pixels, ink, signed };
}

export const AMOUNT = palette(
  fromHex("050416 140e36 29115a 440f76 5c167f 752181 8c2981 a5317e bf3a77 d6456c ea5661 f7705c fc8c63 fea973 fec68a fde2a3 fcfdbf"),
  LIGHT_INK,
);
export const SPREAD = palette(
  fromHex("440154 48186a 472d7b 424086 3b528b 33638d 2c728e 26828e 21918c 1fa088 28ae80 3fbc73 5ec962 84d44b addc30 d8e219 fde725"),
  LIGHT_INK,
);
export const CHANGE = palette(blueToRed, DARK_INK, true);

/** Return the CSS colour of a value. One beyond the range takes that of its end. @param {Palette} colours @param {number[]} range */
export function colourOf({ pixels }, [low, high], value) {
  const pixel = pixels[Math.round(Math.min(Math.max((value - low) / (high - low), 0), 1) * (COLOURS - 1))];
  return `rgb(${pixel & 255},${(pixel >> 8) & 255},${pixel >> 16})`;
}

/** Return the ink that shows on a field, or on the bare map without one. @param {{palette: Palette}|null} field */
export const inkOn = (field) => field?.palette.ink ?? (document.documentElement.dataset.theme === "dark" ? LIGHT_INK : DARK_INK);

/** Return the smallest step of 1, 2 or 5 times a power of ten that is not below a value. @param {number} value */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}

/** Return round values within a range, for a legend. @param {number[]} range */
export function ticksWithin([low, high]) {
  const step = roundStep((high - low) / 7);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(6)));
}

/**
 * Return a round range that holds all but the most extreme thousandth of a day's values.
 * @param {Float32Array} values @param {Palette} colours
 */
export function suitedRange(values, { signed }) {
  const stride = Math.ceil(values.length / 30011);
  const sizes = new Float32Array(Math.ceil(values.length / stride)).map((_, at) => Math.abs(values[at * stride]) || 0).sort();
  const largest = Math.max(sizes[Math.floor(0.999 * (sizes.length - 1))], 0.1);
  const step = roundStep(largest / 10);
  const high = Number((Math.ceil(largest / step) * step).toPrecision(6));
  return [signed ? -high : 0, high];
}
