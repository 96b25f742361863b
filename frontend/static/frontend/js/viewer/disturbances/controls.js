/** The overlay's part of the panel. */

import { whileBusy } from "../../lib/actions.js";
import { API_ROOT } from "../../lib/api.js";
import { element, icon } from "../../lib/dom.js";
import { CELLS_DEG, LIMITS, PRESETS, choicesOf, parseBand } from "./choices.js";
import { readyRun } from "./status.js";

const PRODUCTS = { roti: "ROTI: irregularities", tid: "dTEC: travelling waves", quake: "dTEC: quakes and tsunamis", own: "dTEC: other periods" };
const OWN_BAND = "5-30";

/** @param {[any, string][]} options each value with its text @param {(value: string) => void} choose */
export function select(label, options, choose) {
  const onchange = ({ target }) => choose(target.value);
  return element("select", { "aria-label": label, title: label, onchange }, ...options.map(([value, text]) => new Option(text, value)));
}

function periodInputs(state) {
  const onchange = () => {
    const band = inputs.map((input) => input.value).join("-");
    inputs[1].setCustomValidity(parseBand(band) ? "" : "Give periods from 2 to 120 minutes, the second at least twice the first.");
    problem.textContent = inputs[1].validationMessage;
    if (parseBand(band)) state.set({ band });
  };
  const inputs = ["Shortest", "Longest"].map((end) => element("input", { type: "number", step: "any", "aria-label": `${end} period, minutes`, onchange }));
  const problem = element("p", { class: "hint", role: "alert" });
  const box = element("div", {}, element("div", { class: "range" }, inputs[0], "to", inputs[1], "min"), problem);
  state.watch(["product", "band"], () => {
    const { band } = choicesOf(state);
    [box.hidden, problem.textContent] = [!band, ""];
    inputs.forEach((input, end) => Object.assign(input, { value: band?.[end] ?? "" }).setCustomValidity(""));
  });
  return box;
}

/** @param {() => Promise<void>} compute */
function offer(state, compute) {
  const button = element("button", { type: "button", class: "button small primary", onclick: () => whileBusy(button, compute) }, "Compute ROTI and dTEC");
  const words = element("p", { class: "hint", role: "status" });
  const box = element("div", { class: "addon-controls" }, words, button);
  state.watch(["phase"], () => {
    const { state: stage, error, may_compute: may } = state.phase ?? {};
    [box.hidden, button.hidden] = [!["absent", "computing"].includes(stage), !may];
    const absent = `This run was stored without them. ${error} ${may ? "Its results will stay as they are." : "A member can have them computed."}`;
    words.textContent = stage === "computing" ? "A worker is reading the run’s files again." : absent;
  });
  return box;
}

/** @param {HTMLElement} box @param {import("../state.js").State} state @param {() => void} drawLine */
export function addControls(box, state, compute, drawLine) {
  const product = select("Product", Object.entries(PRODUCTS), (key) =>
    state.set({ limit: "", ...(key === "roti" ? { product: key } : { product: "dtec", band: key === "own" ? OWN_BAND : key }) }),
  );
  const kinds = [["points", "Points"], ...CELLS_DEG.flatMap((size) => [[`both ${size}`, `Points, ${size}° cells`], [`cells ${size}`, `${size}° cells`]])];
  const marks = select("Points and cells", kinds, (text) => state.set({ marks: text.split(" ")[0], cell: text.split(" ")[1] ?? "" }));
  const limit = select("End of the scale", LIMITS.map((value) => [value, `to ${value}`]), (text) => state.set({ limit: text }));
  const links = { csv: element("a", { download: true }, "CSV"), netcdf: element("a", { download: true }, "NetCDF") };
  const actions = element(
    "div",
    { class: "addon-controls" },
    element("button", { type: "button", class: "button small", onclick: drawLine }, icon("chart"), "Draw a keogram’s line"),
    element("p", { class: "hint" }, "This day’s rays as ", links.csv, " or ", links.netcdf),
  );
  box.append(product, periodInputs(state), element("div", { class: "range marks" }, marks, limit), offer(state, compute), actions);

  state.watch(["phase", "shown", "product", "band", "marks", "cell", "limit"], () => {
    const [chosen, run] = [choicesOf(state), readyRun(state)];
    product.value = chosen.band ? (Object.keys(PRESETS).find((key) => String(PRESETS[key]) === String(chosen.band)) ?? "own") : "roti";
    marks.value = chosen.marks === "points" ? "points" : `${chosen.marks} ${chosen.cellDeg}`;
    limit.value = chosen.limit;
    actions.hidden = !run;
    for (const [kind, link] of Object.entries(links)) link.href = `${API_ROOT}/runs/${run}/disturbances/files/${kind}?${new URLSearchParams(chosen.query)}`;
  });
}
