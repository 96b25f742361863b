/** The map on which a live network's region is chosen. The form itself needs no script. */

import { regionEditor } from "../settings-form.js";

regionEditor(document.querySelector("[data-region]"), () => [])();
