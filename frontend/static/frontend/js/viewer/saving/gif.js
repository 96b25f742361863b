/** Frames into a GIF, by the library omggif. All frames share one table of colours, so that nothing flickers. */

import { element } from "../../lib/dom.js";

const SCALE_COLOURS = 110;
const UNCHANGED = 255; // the transparent entry, for a pixel that the frame before already has

/** Pixels are 0xAABBGGRR. Colours that differ only in the last two bits of each channel share a bin. */
const binOf = (pixel) => ((pixel >> 2) & 63) | ((pixel >> 4) & 0xfc0) | ((pixel >> 6) & 0x3f000);
const distance = (a, b) => ((a & 255) - (b & 255)) ** 2 + (((a >> 8) & 255) - ((b >> 8) & 255)) ** 2 + (((a >> 16) & 255) - ((b >> 16) & 255)) ** 2;

/**
 * Return 255 colours: evenly spaced ones of the scales, and then, one by one, whichever the samples miss most.
 * @param {import("../palettes.js").Palette[]} scales @param {Uint32Array[]} samples
 */
export function chooseColours(scales, samples) {
  const each = Math.floor(SCALE_COLOURS / scales.length);
  const colours = scales.flatMap(({ pixels }) => Array.from({ length: each }, (_, at) => pixels[Math.round((at * (pixels.length - 1)) / (each - 1))]));
  const found = new Map();
  for (const pixel of samples.flatMap((sample) => [...sample])) {
    if (!found.has(binOf(pixel))) found.set(binOf(pixel), { pixel, count: 0, miss: Math.min(1e6, ...colours.map((colour) => distance(colour, pixel))) });
    found.get(binOf(pixel)).count++;
  }
  const bins = [...found.values()];
  while (colours.length < UNCHANGED) {
    const { pixel } = bins.reduce((a, b) => (b.miss * b.count > a.miss * a.count ? b : a));
    colours.push(pixel);
    for (const bin of bins) bin.miss = Math.min(bin.miss, distance(bin.pixel, pixel));
  }
  return colours;
}

function loadLibrary() {
  const src = new URL("../../../vendor/omggif-1.0.10.js", import.meta.url);
  return new Promise((onload, reject) => document.head.append(element("script", { src, onload, onerror: () => reject(new Error("Check the connection and try again.")) })));
}

/** Return `add(pixels, seconds)` and `finish()`, which gives the file. @param {number[]} colours */
export async function startGif({ width, height }, colours) {
  if (!window.GifWriter) await loadLibrary();
  const palette = [...colours, 0].map((pixel) => ((pixel & 255) << 16) | (pixel & 0xff00) | ((pixel >> 16) & 255));
  const [buffer, parts, nearest] = [new Uint8Array(2 * width * height + 4096), [], new Int16Array(1 << 18).fill(-1)];
  const writer = new GifWriter(buffer, width, height, { loop: 0, palette });
  const [shown, changes] = [new Uint8Array(width * height).fill(UNCHANGED), new Uint8Array(width * height)];
  const keep = (length) => {
    parts.push(new Blob([buffer.subarray(0, length)]));
    writer.setOutputBufferPosition(0);
  };
  const search = (pixel) => colours.reduce((best, colour, at) => (distance(colour, pixel) < distance(colours[best], pixel) ? at : best), 0);
  return {
    add(pixels, seconds) {
      for (let at = 0; at < pixels.length; at++) {
        const bin = binOf(pixels[at]);
        if (nearest[bin] < 0) nearest[bin] = search(pixels[at]);
        changes[at] = nearest[bin] === shown[at] ? UNCHANGED : (shown[at] = nearest[bin]);
      }
      keep(writer.addFrame(0, 0, width, height, changes, { delay: Math.round(100 * seconds), disposal: 1, transparent: UNCHANGED }));
    },
    finish() {
      keep(writer.end());
      return new Blob(parts, { type: "image/gif" });
    },
  };
}
