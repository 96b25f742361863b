/** How old the live map is. The age runs on by the browser's own clock, so a map turns stale without the server too. */

import { element, icon } from "../lib/dom.js";
import { counted } from "../lib/format.js";

/** @param {number} seconds */
function ageText(seconds) {
  const [size, unit] = seconds < 120 ? [1, "second"] : seconds < 7200 ? [60, "minute"] : seconds < 172800 ? [3600, "hour"] : [86400, "day"];
  return counted(Math.floor(seconds / size), unit);
}

export class Freshness {
  /** @param {HTMLElement} root */
  constructor(root) {
    Object.assign(this, { root, status: null, madeMs: null, isLost: false });
    setInterval(() => this.show(), 1000);
    document.addEventListener("visibilitychange", () => this.show());
  }

  /** Take the age of the map that is now on the screen. @param {number} ageS */
  setAge(ageS) {
    this.madeMs = Date.now() - 1000 * ageS; // unlike performance.now(), this runs on while the computer sleeps
  }

  /** @param {object|null} status the server's, or null if it could not be reached */
  tell(status) {
    Object.assign(this, { status: status ?? this.status, isLost: !status });
    this.show();
  }

  show() {
    const { root, status, madeMs } = this;
    const part = (name) => root.querySelector(`[data-part="${name}"]`);
    const ageS = madeMs === null ? null : (Date.now() - madeMs) / 1000;
    const state = ageS === null ? "waiting" : ageS > status.stale_after_s ? "stale" : "live";
    if (!status && !this.isLost) return;
    const cause = this.isLost ? "The server cannot be reached." : status.cause;
    const text = `${{ waiting: "There is no map yet.", stale: "This map is not current.", live: "" }[state]} ${cause}`.trim();
    root.dataset.state = state;
    const notice = Object.assign(part("notice"), { hidden: !text, className: `notice ${{ waiting: "", stale: "error", live: "warning" }[state]}` });
    if (notice.textContent !== text) notice.replaceChildren(icon("alert"), element("span", {}, text));
    part("heading").hidden = part("ionex").hidden = ageS === null;
    if (ageS === null) return;
    Object.assign(part("badge"), { textContent: state === "live" ? "Live" : "Stale", className: `badge ${state === "live" ? "good" : "poor"}` });
    part("age").textContent = `The newest data are ${ageText(Math.max(ageS, 0))} old.`;
  }
}
