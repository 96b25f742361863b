/**
 * Sorting, search, paging and CSV for a table whose rows are all in the page.
 *
 * `<table data-table="stations">` inside a `.table-scroll` gets them by itself; the value names the rows.
 * `data-page-size` sets the rows to a page and `data-csv` offers the table under that file name.
 * A cell sorts by its `data-value`, or else its text. A heading with `data-plain` neither sorts nor is exported.
 */

import { element, icon } from "./dom.js";
import { saveCsv } from "./files.js";

let collator; // made when first needed: it would hold up every page

/** @param {HTMLTableCellElement} cell */
const valueOf = (cell) => cell.dataset.value ?? cell.textContent.trim().replace(/\s+/g, " ");

/** Order two cells' values. In a column of numbers, a blank comes last either way. */
function compare(a, b, numeric, sign) {
  if (!numeric) return sign * (collator ??= new Intl.Collator("en", { numeric: true })).compare(a, b);
  const [x, y] = [a, b].map((text) => parseFloat(text.replaceAll(",", "")));
  return Number.isNaN(x) || Number.isNaN(y) ? Number.isNaN(x) - Number.isNaN(y) : sign * (x - y);
}

class Table {
  page = 0;

  /** @param {HTMLTableElement} table */
  constructor(table) {
    this.table = table;
    this.noun = table.dataset.table || "rows";
    this.pageSize = Number(table.dataset.pageSize ?? 15);
    this.headings = [...table.tHead.rows[0].cells].filter((heading) => !("plain" in heading.dataset));
    for (const heading of this.headings) {
      heading.append(element("button", { type: "button", class: "sort", onclick: () => this.sort(heading) }, ...heading.childNodes));
    }
    const frame = table.closest(".table-scroll") ?? table;
    frame.before(this.buildTools());
    frame.after(this.buildPaging());
    this.refresh();
  }

  get rows() {
    return [...this.table.tBodies[0].rows];
  }

  buildTools() {
    const label = `Search ${this.noun}`;
    this.query = element("input", { type: "search", placeholder: label, "aria-label": label, oninput: () => this.turnTo(0) });
    this.search = element("div", { class: "search" }, icon("search"), this.query);
    const attributes = { type: "button", class: "button quiet small", "aria-label": `Save ${this.noun} as CSV`, onclick: () => this.save() };
    this.tools = element("div", { class: "table-tools" }, this.search, this.table.dataset.csv && element("button", attributes, icon("download"), "CSV"));
    return this.tools;
  }

  buildPaging() {
    const turn = (step, name, label) => {
      const onclick = () => this.turnTo(this.page + step);
      return element("button", { type: "button", class: "button square small", "aria-label": `${label} ${this.noun}`, onclick }, icon(name));
    };
    this.count = element("span", { class: "muted", "aria-live": "polite" });
    [this.previous, this.next] = [turn(-1, "left", "Previous"), turn(1, "right", "Next")];
    this.paging = element("div", { class: "paging" }, this.count, this.previous, this.next);
    return this.paging;
  }

  /** @param {HTMLTableCellElement} heading */
  sort(heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of this.headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const key = (row) => valueOf(row.cells[heading.cellIndex]);
    const numeric = heading.classList.contains("number");
    this.table.tBodies[0].append(...this.rows.sort((a, b) => compare(key(a), key(b), numeric, sign)));
    this.turnTo(0);
  }

  /** @param {number} page */
  turnTo(page) {
    this.page = page;
    this.refresh();
  }

  /** Apply the search and the paging again, after rows were added or removed. */
  refresh() {
    const words = this.query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matching = this.rows.filter((row) => {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      return !row.classList.toggle("unmatched", !words.every((word) => text.includes(word)));
    });
    const lastPage = Math.max(0, Math.ceil(matching.length / this.pageSize) - 1);
    this.page = Math.min(this.page, lastPage);
    matching.forEach((row, index) => row.classList.toggle("off-page", Math.floor(index / this.pageSize) !== this.page));
    const first = this.page * this.pageSize;
    this.count.textContent = matching.length
      ? `${first + 1}–${Math.min(first + this.pageSize, matching.length)} of ${matching.length} ${this.noun}`
      : `No ${this.noun} match. Try fewer words.`;
    this.previous.disabled = this.page === 0;
    this.next.disabled = this.page === lastPage;
    this.search.hidden = this.paging.hidden = this.rows.length <= this.pageSize && !words.length;
    this.tools.hidden = this.search.hidden && !this.table.dataset.csv;
  }

  save() {
    const rows = [this.table.tHead.rows[0], ...this.rows.filter((row) => !row.classList.contains("unmatched"))];
    saveCsv(rows.map((row) => this.headings.map(({ cellIndex }) => valueOf(row.cells[cellIndex]))), this.table.dataset.csv);
  }
}

/** Mark a table's frame while there are more columns to its right. @param {HTMLElement} frame */
export function markOverflow(frame) {
  const mark = () => frame.classList.toggle("goes-on", frame.scrollLeft + frame.clientWidth < frame.scrollWidth - 1);
  frame.addEventListener("scroll", mark, { passive: true });
  const observer = new ResizeObserver(mark);
  for (const box of [frame, ...frame.children]) observer.observe(box);
}

const tables = new WeakMap();

/** Give a table its tools, or bring them up to date after its rows changed. @param {HTMLTableElement} table */
export function enhanceTable(table) {
  if (tables.has(table)) tables.get(table).refresh();
  else tables.set(table, new Table(table));
}
