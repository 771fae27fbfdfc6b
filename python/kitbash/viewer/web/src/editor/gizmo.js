// Arrows and rings that move or turn a borrowed part by hand, along the sides of its parent's box.
import { MathUtils, Matrix4, Object3D, Vector3 } from "three";
import { TransformControls } from "three/addons/controls/TransformControls.js";
import { pivotOf } from "./freedom.js";

const TURN_STEP = 15; // degrees

export class Gizmo {
  constructor(editor) {
    const { scene, rig } = editor.studio;
    this.editor = editor;
    this.anchor = new Object3D();
    this.controls = new TransformControls(rig.camera, rig.panes[0]);
    this.controls.setSpace("local");
    this.controls.setRotationSnap(MathUtils.degToRad(TURN_STEP));
    scene.add(this.anchor, this.controls.getHelper());

    this.controls.addEventListener("change", () => editor.studio.redraw());
    this.controls.addEventListener("dragging-changed", ({ value }) => (rig.controls[0].enabled = !value));
    this.controls.addEventListener("objectChange", () => this.preview());
    this.controls.addEventListener("mouseUp", () => this.drop());
  }

  get isInUse() {
    return ["translate", "rotate"].includes(this.editor.tool) && this.editor.selection?.kind === "borrowed";
  }

  /** Stand at the selected part's pivot, or go away. */
  follow() {
    const { editor, anchor, controls } = this;
    if (controls.dragging) return;
    if (!this.isInUse) {
      controls.detach();
      return;
    }
    const { selection } = editor;
    const [x, y] = editor.editing.parts[selection.parent].frame.map((side) => new Vector3(...side));
    this.resting = new Matrix4().makeBasis(x, y, x.clone().cross(y)).setPosition(pivotOf(selection.freedom, selection));
    this.parentMotion = editor.after.parts[selection.parent].matrix.clone();
    const posed = this.parentMotion.clone().multiply(this.resting);
    posed.decompose(anchor.position, anchor.quaternion, anchor.scale);
    controls.setMode(editor.tool);
    controls.attach(anchor);
  }

  preview() {
    this.anchor.updateMatrix();
    const toParent = this.parentMotion.clone().invert();
    this.editor.carried = toParent.multiply(this.anchor.matrix).multiply(this.resting.clone().invert());
    this.editor.refresh();
  }

  drop() {
    const { editor } = this;
    const change = editor.carried;
    editor.carried = null;
    if (change) editor.selection.moveBy(change);
  }
}
