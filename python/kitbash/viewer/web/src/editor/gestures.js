// Clicks and drags in the 3D view. A drag that the editor does not take orbits the camera.
import { Vector3 } from "three";
import { AxisDrag } from "./axis_drag.js";
import { Picker } from "./picking.js";
import { RectangleDrag } from "./rectangle_drag.js";

const CLICK_SLOP = 5; // pixels
const HANDLE_REACH = 14;
const GHOST_DEPTH = 0.005; // of the scene's diagonal: a ghost no farther than this behind a surface still shows

export class Gestures {
  constructor(editor) {
    this.editor = editor;
    this.picker = new Picker(editor);
    const panes = this.picker.pane.parentElement; // it hears of a press before the pane's own controls do
    panes.addEventListener("pointerdown", (event) => this.begin(event), { capture: true });
    panes.addEventListener("pointermove", (event) => this.drag?.move(event));
    panes.addEventListener("pointerup", (event) => this.end(event));
    panes.addEventListener("pointercancel", () => this.abandon());
  }

  begin(event) {
    const { editor, picker } = this;
    this.press = event.button === 0 ? event : null;
    if (!this.press) return;
    if (editor.tool === "rectangle") this.drag = new RectangleDrag(editor, picker, event);
    else if (!editor.tool && this.isOnHandle(event)) this.drag = new AxisDrag(editor, picker);
    else return;
    event.stopPropagation();
    picker.pane.setPointerCapture(event.pointerId);
  }

  end(event) {
    const { press, drag } = this;
    if (!press) return;
    const isClick = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < CLICK_SLOP;
    if (drag && !isClick) drag.finish(event);
    this.abandon();
    if (isClick) this.click(event);
  }

  abandon() {
    this.drag?.stop();
    this.drag = null;
    this.press = null;
  }

  isOnHandle(event) {
    const centre = this.editor.overlay.handle?.getWorldPosition(new Vector3());
    if (!centre) return false;
    return this.picker.rayThrough(event).ray.distanceToPoint(centre) < HANDLE_REACH * this.picker.pixelAt(centre);
  }

  click(event) {
    const { editor, picker } = this;
    const { selection } = editor;
    if (editor.tool === "spot") {
      const hit = picker.hitPart(event, selection.carried);
      if (hit) selection.change("spot", { parent: hit.name, spot: hit.resting.toArray() });
      return;
    }
    const hit = picker.hitPart(event);
    const ghost = picker.hitGhost(event);
    if (ghost && ghost.distance < (hit?.distance ?? Infinity) + GHOST_DEPTH * editor.studio.rig.size) {
      editor.change("take", { offer: ghost.object.offer.number });
    } else if (!hit) {
      editor.select(-1);
    } else if (!editor.editing.isStatic || !["root", "whole"].includes(editor.editing.parts[hit.row].kind)) {
      editor.select(hit.row);
    } else {
      const kept = event.shiftKey && selection?.row === hit.row ? selection.points : [];
      editor.select(hit.row, [...kept, hit.resting]);
    }
  }
}
