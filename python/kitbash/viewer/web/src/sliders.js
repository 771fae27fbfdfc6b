// A slider for each coordinate. Those of coupled and passive joints only show their value.
import { counted, css, el, swatch } from "./dom.js";

const SLOP = 8; // pixels sideways, after which a finger is dragging the thumb and not scrolling the panel

/** Call `onMove(value)` as the user moves a range input, but not for a touch that turns out to be a scroll. */
export function listenToSlider(input, onMove) {
  let touch = null; // where it began, for as long as it may yet be a scroll
  const accept = () => {
    touch = null;
    onMove(input.valueAsNumber);
  };
  input.addEventListener("pointerdown", ({ pointerType, clientX }) => {
    touch = pointerType === "touch" ? { x: clientX, value: input.value } : null;
  });
  input.addEventListener("pointermove", ({ clientX }) => touch && Math.abs(clientX - touch.x) > SLOP && accept());
  input.addEventListener("pointerup", () => touch && accept());
  input.addEventListener("pointercancel", () => {
    if (touch) input.value = touch.value;
    touch = null;
  });
  input.addEventListener("input", () => touch || accept());
}

/** The sliders' elements, and a function that sets them to a pose. `onMove(column, value)` hears the user. */
export function sliders(mechanism, onMove) {
  const { coordinates, parts, columnsOf, couplings } = mechanism;
  const rows = coordinates.map(({ part, slides, limits, driven }, column) => {
    const { name, color, object } = parts[part];
    const leader = couplings.find(({ follower }) => follower === column)?.leader;
    const notes = [
      columnsOf[part].length > 1 && `${slides ? "slide" : "turn"} ${columnsOf[part].indexOf(column) + 1}`,
      !driven && (leader === undefined ? "in a loop" : `follows ${parts[coordinates[leader].part].name}`),
    ].filter(Boolean);
    const input = el("input", {
      type: "range",
      min: limits[0],
      max: limits[1],
      step: "any",
      style: `--tint:${css(color)}`,
      "aria-label": [name, ...notes].join(", "),
    });
    listenToSlider(input, (value) => onMove(column, value));
    input.disabled = !driven;
    const output = el("output");
    const title = el("span", { class: "name" }, name, " ", el("span", { class: "soft" }, notes.join(", ")));
    const element = el("label", { class: "entry" }, el("span", { class: "row" }, swatch(color), title, output), input);
    return { element, input, output, slides, driven, object };
  });

  function update(pose) {
    mechanism.unwound(pose).forEach((value, column) => {
      const { input, output, slides } = rows[column];
      // At either end of an endless joint's slider, the thumb stays under the pointer.
      const turns = (input.valueAsNumber - value) / (2 * Math.PI);
      const held = coordinates[column].continuous && Math.abs(turns - Math.round(turns)) < 1e-6;
      const shown = held ? input.valueAsNumber : (input.valueAsNumber = value);
      output.value = slides ? `${Math.round(shown * 1000)} mm` : `${Math.round((shown * 180) / Math.PI)}\u00b0`;
      input.setAttribute("aria-valuetext", output.value);
    });
  }
  return { elements: listByObject(rows, parts), update };
}

/** The rows' elements, the driven ones first. In a room, each object's are folded under its name. */
function listByObject(rows, parts) {
  const drivenFirst = (some) => some.toSorted((a, b) => b.driven - a.driven).map((row) => row.element);
  if (parts.every((part) => part.object === 0)) return drivenFirst(rows);
  return [...Map.groupBy(rows, (row) => row.object)].map(([object, own]) => {
    const title = el("summary", {}, parts[object].name, " ", el("span", { class: "soft" }, counted(own.length, "joint")));
    return el("details", { class: "entry object" }, title, drivenFirst(own));
  });
}
