/** Numbers, places and times as people read them. */

/** Return a number with so many decimals, or a dash where there is none. @param {number|null} value */
export function fixed(value, decimals = 1) {
  return Number.isFinite(value) ? value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "") : "–";
}

/** Return "50.8° N, 4.4° E". @param {number} lat @param {number} lon within -180 to 180 */
export function placeText(lat, lon) {
  return `${Math.abs(lat).toFixed(1)}° ${lat < 0 ? "S" : "N"}, ${Math.abs(lon).toFixed(1)}° ${lon < 0 ? "W" : "E"}`;
}

/** Return HH:MM. Hours run past 24. @param {number} seconds since midnight */
export function clockText(seconds) {
  const minutes = Math.round(seconds / 60);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

/** @param {number} bytes */
export function sizeText(bytes) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power > 1 ? 1 : 0)} ${["B", "kB", "MB", "GB"][power]}`;
}

/** Return "1 file" or "3 files". @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
