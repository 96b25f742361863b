/** How each layer of the API is coloured and named. The template holds their buttons. */

import { AMOUNT, CHANGE, SPREAD } from "./palettes.js";

/**
 * @typedef {object} Layer
 * @property {string} title
 * @property {import("./palettes.js").Palette} palette
 * @property {string} unit
 * @property {number} decimals
 * @property {boolean} measured whether it passes for a measurement, and so is greyed out where there was none
 * @property {boolean} anomaly
 */

const layer = (title, palette, more) => ({ title, palette, unit: "TECU", decimals: 1, measured: false, anomaly: false, ...more });

/** @type {Record<string, Layer>} */
export const LAYERS = {
  vtec: layer("Vertical TEC", AMOUNT, { measured: true }),
  anomaly: layer("Anomaly", CHANGE, { measured: true, anomaly: true }),
  anomaly_percent: layer("Anomaly", CHANGE, { measured: true, anomaly: true, unit: "%", decimals: 0 }),
  rms: layer("RMS of vertical TEC", SPREAD),
  background: layer("Background", AMOUNT),
  correction: layer("Map minus background", CHANGE, { measured: true }),
  reference: layer("Reference", AMOUNT),
  minus_reference: layer("Map minus reference", CHANGE, { measured: true }),
  minus_run: layer("Map minus another run", CHANGE, { measured: true }),
  swarm_change: layer("Change made by Swarm", CHANGE, { decimals: 2 }),
  none: layer("", null),
};
