/** The heading: the day, whose map it is, and a calendar with each day's verdict and Kp. */

import { element, toast } from "../../lib/dom.js";
import { fixed } from "../../lib/format.js";
import { DAY_S, dateText, dayStart } from "./clock.js";

const WEEKDAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"];
const STORM_KP = 4.6; // 5-

/** @param {import("./days.js").Entry} entry */
function dayCell({ day, run_id: run, state, verdict, kp_max: kp }, shownDay) {
  const isMapped = state === "finished";
  const label = `${day}: ${isMapped ? verdict : state}, ${kp === null ? "Kp unknown" : `Kp ${fixed(kp)}`}`;
  const attributes = { class: isMapped ? verdict : "unmapped", "aria-label": label, title: label, "aria-current": day === shownDay && "date" };
  const below = isMapped ? element("small", { class: kp >= STORM_KP && "storm" }, kp === null ? "?" : fixed(kp)) : element("small", {}, state);
  const own = isMapped ? { type: "button", "data-day": day } : { href: `/runs/${run}/` };
  return element(isMapped ? "button" : "a", { ...attributes, ...own }, Number(day.slice(8)), below);
}

/** @param {string} month as YYYY-MM @param {Map<string, import("./days.js").Entry>} entries @param {string} shownDay */
function monthCells(month, entries, shownDay) {
  const first = new Date(`${month}-01`);
  const length = new Date(Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + 1, 0)).getUTCDate();
  const blanks = Array.from({ length: (first.getUTCDay() + 6) % 7 }, () => element("span"));
  const cells = Array.from({ length }, (_, index) => {
    const entry = entries.get(`${month}-${String(index + 1).padStart(2, "0")}`);
    return entry ? dayCell(entry, shownDay) : element("span", {}, index + 1);
  });
  return [...WEEKDAYS.map((name) => element("b", {}, name)), ...blanks, ...cells];
}

/** The arrows skip months without a run. @param {HTMLDetailsElement} box */
function addCalendar(box, days, state) {
  const [select, scope] = ["month", "days"].map((name) => box.querySelector(`[name=${name}]`));
  const [earlier, later] = box.querySelectorAll("[data-month-step]");
  const close = () => {
    box.open = false;
    box.querySelector("summary").focus();
  };
  const show = () => {
    box.querySelector(".days").replaceChildren(...monthCells(select.value, days.entries, state.day));
    earlier.disabled = select.selectedIndex === 0;
    later.disabled = select.selectedIndex === select.length - 1;
  };
  const fill = () => {
    if (!box.open) return;
    const months = [...new Set([...days.listed, state.day].map((day) => day.slice(0, 7)))].sort();
    select.replaceChildren(...months.map((month) => new Option(dateText(month, { month: "long", year: "numeric" }), month, false, state.day.startsWith(month))));
    show();
  };

  box.addEventListener("toggle", fill);
  box.addEventListener("keydown", (event) => event.key === "Escape" && close());
  box.addEventListener("click", ({ target }) => {
    const { day } = target.closest("[data-day]")?.dataset ?? {};
    if (!day) return;
    close();
    days.open(day);
  });
  document.addEventListener("pointerdown", ({ target }) => box.contains(target) || (box.open = false));
  select.addEventListener("change", show);
  scope.addEventListener("change", () => state.set({ days: scope.value }));
  for (const button of [earlier, later]) {
    button.addEventListener("click", () => {
      select.selectedIndex += Number(button.dataset.monthStep);
      show();
    });
  }
  state.watch(["calendar", "day"], fill);
  state.watch(["days"], () => {
    scope.value = state.days;
    days.list().catch((error) => toast(error.message));
  });
}

/** @param {HTMLElement} heading @param {import("./days.js").Days} days @param {import("../state.js").State} state */
export function addHeading(heading, days, state) {
  const part = (selector) => heading.querySelector(selector);
  const steps = [...heading.querySelectorAll("[data-day-step]")];
  const beside = (button) => days.neighbour(state.day, Number(button.dataset.dayStep));
  for (const button of steps) button.addEventListener("click", () => days.open(beside(button)));
  addCalendar(part(".calendar"), days, state);

  state.watch(["calendar", "day"], () => {
    const { day } = state;
    for (const button of steps) Object.assign(button, { disabled: !beside(button), hidden: days.listed.length < 2 });
    part("h1").textContent = `Ionosphere map of ${dateText(day, { dateStyle: "long" })}`;
    part("[data-date]").textContent = dateText(day);
    part("[data-doy]").textContent = `DOY ${String(1 + (dayStart(day) - dayStart(day.slice(0, 4))) / DAY_S).padStart(3, "0")}`;
    document.title = document.title.replace(/^[^,]*/, dateText(day));
  });
  state.watch(["shown"], () => part(".whose").replaceChildren(...(state.shown ? [state.shown.about] : [])));
}
