/** Calls to /api/v1 with the session's CSRF token. */

export const API_ROOT = "/api/v1";
export const UNREACHABLE = "The server could not be reached. Check the connection and try again.";

/** A failed call. The message is fit to show; the status is 0 where no answer came. */
export class ApiError extends Error {
  /** @param {string} message @param {number} status */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export function csrfHeaders() {
  const meta = document.querySelector('meta[name="csrf-token"]');
  return meta ? { "X-CSRFToken": meta.content } : {};
}

/** Return the error that an answer stands for. @param {number} status @param {string} body */
export function errorFrom(status, body) {
  if (status === 401) return new ApiError("You are signed out. Sign in and try again.", status);
  let detail;
  try {
    detail = JSON.parse(body).detail;
  } catch {
    // A proxy's own error page is not JSON.
  }
  if (Array.isArray(detail)) detail = detail.map(({ loc, msg }) => `${loc.at(-1)}: ${msg}.`).join(" ");
  return new ApiError(detail ?? `The server answered with status ${status}. Try again in a minute.`, status);
}

/**
 * Return the response of a successful call, or throw an ApiError.
 * @param {string} path below /api/v1
 * @param {{method?: string, body?: any, query?: Record<string, any>}} [options]
 */
export async function request(path, { method = "GET", body, query } = {}) {
  const url = API_ROOT + path + (query ? `?${new URLSearchParams(query)}` : "");
  const headers = method === "GET" ? {} : { ...csrfHeaders(), "Content-Type": "application/json" };
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) }).catch(() => {
    throw new ApiError(UNREACHABLE, 0);
  });
  if (!response.ok) throw errorFrom(response.status, await response.text());
  return response;
}

/** Return the JSON of a call, or null where it has no content. Takes what `request` takes. */
export async function api(path, options) {
  const response = await request(path, options);
  return response.status === 204 ? null : response.json();
}

/** Return every item of a paged list. @param {string} path @param {Record<string, any>} [query] */
export async function allItems(path, query = {}) {
  const items = [];
  for (;;) {
    const page = await api(path, { query: { ...query, limit: 1000, offset: items.length } });
    items.push(...page.items);
    if (!page.items.length || items.length >= page.count) return items;
  }
}
