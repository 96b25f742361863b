/** What every page does: the theme switch, the phone menu, dialogs, tables and buttons that call the API. */

import { enableActions } from "./lib/actions.js";
import { enhanceTable, markOverflow } from "./lib/table.js";

const root = document.documentElement;

/** @param {string} theme */
function showTheme(theme) {
  root.dataset.theme = theme;
  dispatchEvent(new Event("themechange"));
}

document.getElementById("theme-switch").addEventListener("click", () => {
  showTheme(root.dataset.theme === "dark" ? "light" : "dark");
  localStorage.setItem("theme", root.dataset.theme);
});

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", ({ matches }) => {
  if (!localStorage.getItem("theme")) showTheme(matches ? "dark" : "light");
});

// Charts and maps take their colours from script, so they have to be told that paper is light. Warnings unfold.
addEventListener("beforeprint", () => {
  const theme = root.dataset.theme;
  showTheme("light");
  document.querySelectorAll(".notice details").forEach((details) => (details.open = true));
  addEventListener("afterprint", () => showTheme(theme), { once: true });
});

const menu = document.getElementById("menu-switch");
menu.addEventListener("click", () => menu.setAttribute("aria-expanded", menu.getAttribute("aria-expanded") !== "true"));

document.addEventListener("click", ({ target }) => {
  target.closest("[data-dismiss]")?.closest(".notice").remove();
  target.closest("[data-close]")?.closest("dialog").close();
  if (target.closest("[data-print]")) print();
  const opener = target.closest("[data-open]");
  if (opener) document.getElementById(opener.dataset.open).showModal();
});

enableActions();
document.querySelectorAll("table[data-table]").forEach((table) => enhanceTable(table));
document.querySelectorAll(".table-scroll").forEach(markOverflow);
