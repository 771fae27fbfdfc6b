// Elements are only ever built from nodes and text, so that no name can become markup.

const SVG = new Set(["svg", "line", "polyline", "text"]);

/** An element. Attributes that start with "on" are listeners; children that are false or null are left out. */
export function el(tag, attributes = {}, ...children) {
  const node = SVG.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter((child) => child !== false && child != null));
  return node;
}

/** A titled part of the panel, or null if it has no content. */
export const section = (title, entries) => (entries.length ? el("section", {}, el("h2", {}, title), entries) : null);

export const css = (color) => `rgb(${color.slice(0, 3).map((value) => Math.round(255 * value))})`;

export const swatch = (color) => el("span", { class: "swatch", style: `background:${css(color)}` });

/** Three significant digits. */
export function figure(value) {
  if (!Number.isFinite(value)) return "n/a";
  const size = Math.abs(value);
  return size && (size < 1e-3 || size >= 1e5) ? value.toExponential(1) : String(Number(value.toPrecision(3)));
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function bytes(base64) {
  const text = atob(base64);
  const result = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) result[i] = text.charCodeAt(i);
  return result.buffer;
}

/** Put `text` over the 3D view or, given none, remove what is there. */
export function notify(text) {
  const notice = document.getElementById("notice");
  notice.hidden = !text;
  notice.textContent = text || "";
}
