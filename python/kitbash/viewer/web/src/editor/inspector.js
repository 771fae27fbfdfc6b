// The panel's sections on the selected part.
import { Matrix4 } from "three";
import { el, section, swatch } from "../dom.js";
import { button, field, numberField, offerButtons, partMenu, toggle, toolToggle } from "./controls.js";
import { mirrorAcross, pivotOf } from "./freedom.js";
import { jointFields } from "./joint_fields.js";

const BORROWED_HELP = "Click a part to move it, swap it or change its joint.";
const STATIC_HELP = "Click what should move, or a part that moves wrongly. Shift-click adds to the selection.";

export function inspector(editor) {
  const { selection } = editor;
  const sections = [
    section("Edit", [partList(editor), ...(selection ? [] : [help(editor)])]),
    selection?.points.length > 0 && section("Clicked", extentFields(selection)),
    selection?.kind === "borrowed" && section("Its place", placeFields(selection)),
    selection &&
      selection.kind !== "root" &&
      section("Its joint", [...jointFields(selection), ...treeFields(selection)]),
  ];
  return sections.filter(Boolean);
}

const help = (editor) => el("p", { class: "soft" }, editor.editing.isStatic ? STATIC_HELP : BORROWED_HELP);

function partList(editor) {
  const chips = editor.after.mechanism.parts.map(({ name, color }, row) => {
    const chip = toggle(name, editor.selection?.row === row, () => editor.select(row));
    chip.dataset.key = `part ${name}`;
    chip.prepend(swatch(color));
    return chip;
  });
  return el("div", { class: "chips", role: "group", "aria-label": "Parts" }, chips);
}

/** For the nodes or pieces that were clicked. */
function extentFields(selection) {
  const { editor, picked, extent } = selection;
  const setByPiece = (byPiece) => {
    selection.byPiece = byPiece;
    selection.findExtent();
  };
  const give = (name) => editor.change("give", { picked, taker: name });
  return [
    el("div", { class: "soft" }, extent?.label ?? `All of ${selection.name}`),
    el(
      "div",
      { class: "chips" },
      extent && button("Make it a part", () => editor.change("make", { picked }), { class: "primary" }),
      extent?.takers.length > 0 && partMenu("Add it to", extent.takers, null, give),
      toggle("Single pieces", selection.byPiece, () => setByPiece(!selection.byPiece)),
    ),
  ];
}

/** For a borrowed part. */
function placeFields(selection) {
  const { editor } = selection;
  const mirror = () => selection.moveBy(mirrorAcross(selection.freedom, selection, selection.sides));
  const resize = (percent) => {
    const pivot = pivotOf(selection.freedom, selection);
    const change = new Matrix4().makeScale(percent / 100, percent / 100, percent / 100);
    selection.moveBy(change.setPosition(pivot.multiplyScalar(1 - percent / 100)));
  };
  return [
    field("Find", toolToggle(editor, "At a spot", "spot"), offerButtons(selection)),
    field(
      "By hand",
      toolToggle(editor, "Move", "translate"),
      toolToggle(editor, "Turn", "rotate"),
      numberField("Size in percent", 100, resize),
      "%",
    ),
    field(
      "Part",
      button("Mirror", mirror, { disabled: !selection.freedom }),
      button("Swap", () => selection.findSwaps("")),
      button("Remove", () => selection.change("remove")),
    ),
    selection.swaps && swapList(selection),
  ];
}

function swapList(selection) {
  const search = el("input", { type: "search", value: selection.words, placeholder: "Search the library" });
  search.dataset.key = "search";
  search.addEventListener("change", () => selection.findSwaps(search.value));
  const thumbnails = selection.swaps.map(({ label, number, thumbnail }) => {
    const take = () => selection.editor.change("take", { offer: number });
    return el("button", { title: label, onclick: take }, el("img", { src: thumbnail, alt: label }));
  });
  const found = thumbnails.length ? thumbnails : el("p", { class: "soft" }, "No such part.");
  return el("div", { class: "swaps" }, search, found);
}

/** What it hangs from, and what it may be merged into. */
function treeFields(selection) {
  const { parts } = selection.editor.after.mechanism;
  const others = parts.filter((_, row) => !selection.carried.has(row)).map(({ name }) => name);
  const parent = parts[selection.parent].name;
  const setParent = (name) => selection.change("parent", { parent: name });
  const mergeInto = (other) => selection.change("merge", { other });
  return [
    selection.kind !== "cut" && field("Parent", partMenu("Parent", others, parent, setParent)),
    field(
      "No joint",
      button("Fix", () => mergeInto(parent), { disabled: !selection.freedom }),
      partMenu("Merge into", others, null, mergeInto),
    ),
  ];
}
