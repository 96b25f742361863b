/** Saving what the page made as a file. */

import { element } from "./dom.js";

/** @param {Blob} blob @param {string} name */
export function saveBlob(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name.replace(/[^\p{L}\p{N}._-]+/gu, "_") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Return one CSV cell. Text that a spreadsheet would run as a formula gets an apostrophe in front. */
function cell(value) {
  if (value == null || Number.isNaN(value)) return "";
  let text = String(value);
  if (/^\s*[=+\-@]|^[\t\r]/.test(text) && !Number.isFinite(Number(text))) text = `'${text}`;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {any[][]} rows with the heading first @param {string} name without its ending */
export function saveCsv(rows, name) {
  const text = rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");
  saveBlob(new Blob([text], { type: "text/csv" }), `${name}.csv`);
}
