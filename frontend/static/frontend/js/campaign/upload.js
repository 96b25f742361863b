/** The drop zone and its queue of files. When all have arrived, the campaign's page says what was understood. */

import { api } from "../lib/api.js";
import { element, toast } from "../lib/dom.js";
import { counted, sizeText } from "../lib/format.js";
import { droppedFiles } from "./dropped.js";
import { Transfer } from "./transfer.js";

const SLOW_CHECK = "Checking the file. The first one after an installation takes longer, because the reader is compiled.";
const AT_ONCE = 3;
const zone = document.querySelector(".dropzone");
const panel = document.getElementById("transfers");

/** @type {{transfer: Transfer, state: "waiting"|"sending"|"done"|"failed", row: HTMLElement}[]} */
const queue = [];
const inState = (state) => queue.filter((entry) => entry.state === state);
const isBusy = () => inState("waiting").length + inState("sending").length > 0;

/** On the page for a new upload, the first file makes the campaign. @type {Promise<number|string>|null} */
let campaign = zone.dataset.campaign ? Promise.resolve(zone.dataset.campaign) : null;

async function createCampaign() {
  const fields = document.getElementById("new-campaign");
  const { name, organization } = fields.elements;
  try {
    const { id } = await api("/campaigns", { method: "POST", body: { name: name.value.trim() || name.placeholder, organization: organization.value } });
    fields.disabled = true;
    history.replaceState(null, "", `/campaigns/${id}/`);
    return id;
  } catch (error) {
    campaign = null;
    throw error;
  }
}

function showTotal() {
  const sum = (bytesOf) => queue.reduce((total, entry) => total + bytesOf(entry), 0);
  const total = sum(({ transfer }) => transfer.file.size);
  const sent = sum(({ transfer, state }) => (state === "done" ? transfer.file.size : transfer.sentBytes));
  const failed = inState("failed").length;
  const summary = `${inState("done").length} of ${counted(queue.length, "file")} arrived, of ${sizeText(total)} in all${failed ? `. ${failed} failed` : ""}.`;
  const line = panel.querySelector("[data-summary]");
  if (line.textContent !== summary) line.textContent = summary;
  panel.querySelector(":scope > progress").value = sent / (total || 1);
  panel.querySelector("[data-after-failure]").hidden = !failed || isBusy();
}

const badge = (text, tone = "") => element("span", { class: `badge ${tone}` }, text);

function setState(entry, state, status, why) {
  const { name, size } = entry.transfer.file;
  entry.state = entry.row.dataset.state = state;
  entry.row.replaceChildren(element("span", { class: "name" }, name), element("span", { class: "number muted" }, sizeText(size)), status);
  if (why) entry.row.append(element("span", { class: "why" }, why));
}

function outcome(found) {
  if (found.length !== 1) return badge(counted(found.length, "file"), "good");
  const [{ duplicate, file }] = found;
  return file.problem ? badge("cannot be used", "fair") : duplicate ? badge("already here") : badge(file.kind, "good");
}

async function send(entry) {
  const { transfer } = entry;
  const bar = element("progress", { value: 0, "aria-label": transfer.file.name });
  setState(entry, "sending", bar);
  let slow;
  try {
    const found = await transfer.send(await (campaign ??= createCampaign()), () => {
      bar.value = transfer.sentBytes / (transfer.file.size || 1);
      showTotal();
      if (bar.value >= 1) slow ??= setTimeout(() => entry.row.append(element("span", { class: "why muted" }, SLOW_CHECK)), 2000);
    });
    setState(entry, "done", outcome(found));
  } catch (error) {
    setState(entry, "failed", badge("failed", "poor"), error.message);
    entry.row.parentElement.prepend(entry.row);
  }
  clearTimeout(slow);
  advance();
}

function advance() {
  inState("waiting").slice(0, AT_ONCE - inState("sending").length).forEach(send);
  showTotal();
  if (inState("done").length === queue.length) location.reload();
}

/** @param {File[]} files */
function enqueue(files) {
  if (!files.length) return toast("There were no files in that. Drop files, or a folder that holds some.", "warning");
  for (const file of files) {
    const entry = { transfer: new Transfer(file, Number(zone.dataset.partBytes)), row: panel.querySelector("ul").appendChild(element("li")) };
    setState(entry, "waiting", badge("waiting"));
    queue.push(entry);
  }
  panel.hidden = false;
  zone.classList.add("slim");
  document.querySelector("#start .primary")?.setAttribute("disabled", "");
  advance();
}

for (const button of zone.querySelectorAll("[data-choose]")) {
  const input = document.getElementById(button.dataset.choose);
  button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    enqueue([...input.files]);
    input.value = "";
  });
}

// The whole page takes a drop: a file that missed the zone would otherwise replace the page.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  zone.classList.add("over");
});
addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || zone.classList.remove("over"));
addEventListener("drop", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  zone.classList.remove("over");
  droppedFiles(event.dataTransfer).then(enqueue, () => toast("A dropped folder could not be read. Choose its files instead."));
});
addEventListener("beforeunload", (event) => isBusy() && event.preventDefault());

panel.querySelector("[data-continue]").addEventListener("click", () => location.reload());
panel.querySelector("[data-retry]").addEventListener("click", () => {
  for (const entry of inState("failed")) setState(entry, "waiting", badge("waiting"));
  advance();
});
