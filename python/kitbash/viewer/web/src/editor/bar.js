// The bar over the 3D view: undo, save, and what the editor is waiting for.
import { el } from "../dom.js";
import { button, toolToggle } from "./controls.js";

const PROMPTS = {
  spot: "Click where it should go",
  rectangle: "Drag from one corner to the other",
};

export function editBar(editor) {
  const { canUndo, canRedo, isSaved, isStatic } = editor.editing;
  const controls = [
    button("Undo", () => editor.change("undo"), { disabled: !canUndo, title: "Ctrl+Z" }),
    button("Redo", () => editor.change("redo"), { disabled: !canRedo, title: "Ctrl+Shift+Z" }),
    isStatic && toolToggle(editor, "Cut a rectangle", "rectangle"),
    button("Save", () => editor.save(), { id: "save", disabled: isSaved, title: "Ctrl+S" }),
    el("span", { id: "status", class: "soft", role: "status" }, status(editor)),
  ];
  return controls.filter(Boolean);
}

function status({ tool, pendingCount, editing, savedFile }) {
  if (PROMPTS[tool]) return PROMPTS[tool];
  if (pendingCount) return "Working\u2026";
  if (!editing.isSaved) return "Not saved";
  return savedFile ? `Saved ${savedFile}` : "";
}
