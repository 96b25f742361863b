/** A month of days, in which those that have a map are links. */

import { allItems } from "../lib/api.js";
import { element, toast } from "../lib/dom.js";

const WEEKDAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"];
const monthName = (month) => new Date(`${month}-01`).toLocaleDateString("en-GB", { month: "long", year: "numeric", timeZone: "UTC" });

/** @param {string} month as YYYY-MM @param {Map<string, object>} days @param {string} shownDay */
function monthCells(month, days, shownDay) {
  const first = new Date(`${month}-01`);
  const length = new Date(Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + 1, 0)).getUTCDate();
  const blanks = Array.from({ length: (first.getUTCDay() + 6) % 7 }, () => element("span"));
  const cells = Array.from({ length }, (_, index) => {
    const day = `${month}-${String(index + 1).padStart(2, "0")}`;
    if (!days.has(day)) return element("span", {}, index + 1);
    const { run_id: run, campaign } = days.get(day);
    const attributes = { href: `/map/${run}/`, "data-keeps-view": true, "aria-label": day, title: campaign, "aria-current": day === shownDay && "date" };
    return element("a", attributes, index + 1);
  });
  return [...WEEKDAYS.map((name) => element("b", {}, name)), ...blanks, ...cells];
}

/** The arrows skip months without a map. @param {HTMLDetailsElement} box @param {number} run @param {string} shownDay */
export function addCalendar(box, run, shownDay) {
  const select = box.querySelector("select");
  const [earlier, later] = box.querySelectorAll("[data-month-step]");
  let days;

  const show = () => {
    box.querySelector(".days").replaceChildren(...monthCells(select.value, days, shownDay));
    earlier.disabled = select.selectedIndex === 0;
    later.disabled = select.selectedIndex === select.length - 1;
  };
  const load = async () => {
    days = new Map((await allItems("/days", { like: run })).map((item) => [item.day, item]));
    const months = [...new Set([...days.keys()].map((day) => day.slice(0, 7)))].sort();
    select.replaceChildren(...months.map((month) => new Option(monthName(month), month, false, shownDay.startsWith(month))));
    show();
  };

  box.addEventListener("toggle", () => box.open && !days && load().catch((error) => toast(error.message)));
  box.addEventListener("keydown", (event) => event.key === "Escape" && (box.open = false));
  document.addEventListener("pointerdown", ({ target }) => box.contains(target) || (box.open = false));
  select.addEventListener("change", show);
  for (const button of [earlier, later]) {
    button.addEventListener("click", () => {
      select.selectedIndex += Number(button.dataset.monthStep);
      show();
    });
  }
}
