/**
 * Buttons and forms that call the API with no script of their own.
 *
 * `data-api="POST /runs/7/cancel"` names the call. A button sends its `data-body` and a form its fields.
 * `data-confirm` asks first. Afterwards the page reloads, or goes to `data-then`, in which `{id}` is the answer's.
 */

import { api } from "./api.js";
import { element, icon, toast } from "./dom.js";

/**
 * Return whether the user agreed.
 * @param {string} question
 * @param {string} verb on the button that agrees
 * @returns {Promise<boolean>}
 */
export function confirmed(question, verb) {
  const buttons = [element("button", { class: "button" }, "Go back"), element("button", { class: "button danger", value: "yes" }, verb)];
  const form = element("form", { method: "dialog", class: "stack" }, element("p", {}, question), element("div", { class: "actions" }, ...buttons));
  const dialog = document.body.appendChild(element("dialog", { "aria-label": verb }, form));
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}

/**
 * Run `work` with the button disabled, and show its error in the form that holds the button, or else at the top.
 * @param {HTMLButtonElement} button
 * @param {() => Promise<any>} work
 */
export async function whileBusy(button, work) {
  button.disabled = true;
  button.form?.querySelector("[data-failure]")?.remove();
  try {
    await work();
  } catch (error) {
    const notice = element("p", { class: "notice error", role: "alert", "data-failure": true }, icon("alert"), error.message);
    if (button.form) button.form.appendChild(notice).scrollIntoView({ block: "nearest" });
    else toast(error.message);
  } finally {
    button.disabled = false;
  }
}

/** @param {HTMLElement} source @param {HTMLButtonElement} button @param {any} body */
async function act(source, button, body) {
  const { api: call, confirm, then } = source.dataset;
  if (confirm && !(await confirmed(confirm, button.textContent.trim() || "Yes"))) return;
  const [method, path] = call.split(" ");
  await whileBusy(button, async () => {
    const answer = await api(path, { method, body });
    if (then) location.assign(then.replace(/{(\w+)}/g, (_, key) => encodeURIComponent(answer[key])));
    else location.reload();
  });
}

export function enableActions() {
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button[data-api]");
    if (button) act(button, button, button.dataset.body && JSON.parse(button.dataset.body));
  });
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.dataset.api) return;
    event.preventDefault();
    act(form, event.submitter, Object.fromEntries(new FormData(form)));
  });
}
