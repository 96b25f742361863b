/** Building elements. Strings always become text, never markup. */

/**
 * Return a new element. Attributes that are false, null or undefined are left out; `onclick` and the like are listeners.
 * @param {string} tag
 * @param {Record<string, any>} [attributes]
 * @param {...(Node|string|number|false|null|undefined)} children
 * @returns {HTMLElement}
 */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.filter((child) => child !== false && child != null));
  return node;
}

/** Return a decorative icon from icons.svg. @param {string} name */
export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("class", "icon");
  svg.setAttribute("aria-hidden", "true");
  use.setAttribute("href", `${document.documentElement.dataset.icons}#${name}`);
  svg.append(use);
  return svg;
}

/** Return what the template's `json_script` filter wrote under this id. @param {string} id */
export function pageData(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

/** Return the present value of a CSS token, such as "accent". @param {string} name */
export function token(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/**
 * Show a message at the top of the page. Errors stay until they are dismissed.
 * @param {string} text
 * @param {"success"|"info"|"warning"|"error"} [level]
 */
export function toast(text, level = "error") {
  const attributes = { type: "button", class: "button quiet square small", "data-dismiss": true, "aria-label": "Dismiss" };
  const notice = element("div", { class: `notice ${level}` }, element("span", {}, text), element("button", attributes, icon("close")));
  const toasts = document.getElementById("toasts");
  [...toasts.children].find((shown) => shown.textContent === text)?.remove();
  toasts.append(notice);
  if (level !== "error") setTimeout(() => notice.remove(), 4000);
}
