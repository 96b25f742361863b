/** One file on its way to the server. A large one goes in parts, so that a retry begins where it broke off. */

import { api, API_ROOT, ApiError, csrfHeaders, errorFrom, UNREACHABLE } from "../lib/api.js";

/** Post one multipart field and return the answer. It is not `fetch`, which cannot tell how much has been sent. */
function post(path, field, blob, name, onProgress) {
  return new Promise((resolve, reject) => {
    const [call, form] = [new XMLHttpRequest(), new FormData()];
    form.append(field, blob, name);
    call.open("POST", API_ROOT + path);
    for (const [header, value] of Object.entries(csrfHeaders())) call.setRequestHeader(header, value);
    call.upload.onprogress = ({ loaded }) => onProgress(Math.min(loaded, blob.size));
    call.onerror = () => reject(new ApiError(UNREACHABLE, 0));
    call.onload = () => (call.status < 300 ? resolve(call.responseText) : reject(errorFrom(call.status, call.responseText)));
    call.send(form);
  });
}

// crypto.randomUUID is missing on a site without HTTPS.
const newUuid = () => "00000000-0000-4000-8000-000000000000".replace(/0/g, () => (crypto.getRandomValues(new Uint8Array(1))[0] % 16).toString(16));

export class Transfer {
  sentBytes = 0;
  partsDone = 0;
  uuid = newUuid();

  /** @param {File} file @param {number} partBytes */
  constructor(file, partBytes) {
    Object.assign(this, { file, partBytes });
  }

  /**
   * Send what has not yet arrived, and return the files that the server found in it.
   * @param {number|string} campaign @param {() => void} onProgress
   */
  async send(campaign, onProgress) {
    const { file, partBytes } = this;
    const report = (bytes) => {
      this.sentBytes = this.partsDone * partBytes + bytes;
      onProgress();
    };
    // Folders often name the station and the date of an RTCM log.
    const folder = (file.droppedPath ?? file.webkitRelativePath).split("/").slice(0, -1).join("/");
    const query = folder && `?${new URLSearchParams({ folder })}`;
    if (file.size <= partBytes) return JSON.parse(await post(`/campaigns/${campaign}/files${query}`, "files", file, file.name, report));
    const [path, parts] = [`/campaigns/${campaign}/uploads/${this.uuid}`, Math.ceil(file.size / partBytes)];
    for (; this.partsDone < parts; this.partsDone++) {
      const start = this.partsDone * partBytes;
      await post(`${path}/${this.partsDone}`, "part", file.slice(start, start + partBytes), "part", report);
    }
    return api(path, { method: "POST", body: { name: file.name, parts, folder } }).catch((error) => {
      // The parts are gone if they waited too long, or were joined in a call whose answer was lost.
      if (error.status === 400 && error.message.includes("did not arrive")) this.partsDone = 0;
      throw error;
    });
  }
}
