// The editor's buttons and fields. Each has a key, by which it keeps the focus when the panel is drawn again.
import { css, el } from "../dom.js";

export function button(text, onClick, attributes = {}) {
  const { disabled = false, ...others } = attributes;
  const element = el("button", { "data-key": others["aria-label"] ?? text, onclick: onClick, ...others }, text);
  element.disabled = disabled;
  return element;
}

export const toggle = (text, isPressed, onClick) => button(text, onClick, { "aria-pressed": isPressed });

export const toolToggle = (editor, text, tool) => toggle(text, editor.tool === tool, () => editor.toggleTool(tool));

export function numberField(label, value, onChange) {
  const input = el("input", { type: "number", step: "any", value, "aria-label": label, "data-key": label });
  input.addEventListener("change", () => Number.isFinite(input.valueAsNumber) && onChange(input.valueAsNumber));
  return input;
}

/** A menu of part names. With `chosen` null, it shows its label until one is picked. */
export function partMenu(label, names, chosen, onChange) {
  const options = names.map((name) => new Option(name, name, false, name === chosen));
  if (chosen === null) options.unshift(Object.assign(new Option(`${label}\u2026`, "", true, true), { disabled: true }));
  const menu = el("select", { "aria-label": label, "data-key": label }, options);
  menu.addEventListener("change", () => onChange(menu.value));
  return menu;
}

/** A row of controls after a caption. */
export const field = (caption, ...controls) =>
  el("div", { class: "field" }, el("span", { class: "soft" }, caption), el("div", {}, ...controls));

/** While the pointer or the focus is on one of these, the model shows what it would do. */
export function offerButtons({ editor, offers = [] }) {
  return offers.map((offer) =>
    button(offer.label, () => editor.change("take", { offer: offer.number }), {
      "aria-pressed": offer.isTaken,
      style: offer.ghost ? `color:${css(offer.ghost.color)}` : "",
      onpointerenter: () => editor.showPreview(offer),
      onfocus: () => editor.showPreview(offer),
      onpointerleave: () => editor.showPreview(null),
      onblur: () => editor.showPreview(null),
    }),
  );
}
