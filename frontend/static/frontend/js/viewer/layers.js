/** How each layer of the API is coloured and named on an exported picture. The template holds their buttons. */

import { AMOUNT, CHANGE, SPREAD } from "./palettes.js";

/** @type {Record<string, {title: string, palette: import("./palettes.js").Palette, decimals: number}>} */
export const LAYERS = {
  vtec: { title: "Vertical TEC", palette: AMOUNT, decimals: 1 },
  rms: { title: "RMS of vertical TEC", palette: SPREAD, decimals: 1 },
  background: { title: "Background", palette: AMOUNT, decimals: 1 },
  correction: { title: "Map minus background", palette: CHANGE, decimals: 1 },
  reference: { title: "Reference", palette: AMOUNT, decimals: 1 },
  minus_reference: { title: "Map minus reference", palette: CHANGE, decimals: 1 },
  minus_run: { title: "Map minus another run", palette: CHANGE, decimals: 1 },
  swarm_change: { title: "Change made by Swarm", palette: CHANGE, decimals: 2 },
};
