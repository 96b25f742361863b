/**
 * Forms whose answer is shown in place of a reload, and buttons that copy.
 *
 * `data-call="POST /tokens"` names the call. `data-secret` names the answer's field to show once, or `data-done` gives
 * a message. `data-same-as` on an input and `data-copy` on a button take another element's id.
 */

import { whileBusy } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { toast } from "../lib/dom.js";

/** @param {string} secret */
function showOnce(secret) {
  const [dialog, text] = ["secret", "secret-text"].map((id) => document.getElementById(id));
  text.textContent = secret;
  dialog.addEventListener("close", () => location.reload(), { once: true });
  dialog.showModal();
}

for (const form of document.querySelectorAll("form[data-call]")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [method, path] = form.dataset.call.split(" ");
    whileBusy(event.submitter, async () => {
      const answer = await api(path, { method, body: Object.fromEntries(new FormData(form)) });
      form.querySelectorAll("[type=password]").forEach((input) => (input.value = ""));
      if (form.dataset.secret) showOnce(answer[form.dataset.secret]);
      else toast(form.dataset.done, "success");
    });
  });
}

for (const again of document.querySelectorAll("[data-same-as]")) {
  const first = document.getElementById(again.dataset.sameAs);
  again.form.addEventListener("input", () => again.setCustomValidity(again.value === first.value ? "" : "The two passwords differ."));
}

for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", () => {
    // navigator.clipboard is missing on a plain-HTTP intranet address.
    getSelection().selectAllChildren(document.getElementById(button.dataset.copy));
    if (document.execCommand("copy")) button.textContent = "Copied";
  });
}
