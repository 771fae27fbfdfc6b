// Dragging a joint's axis by its ball. It snaps to edges and round features, unless Shift is held.
import { Vector3 } from "three";
import { carryToLine, onLine } from "./freedom.js";
import { ask } from "./server.js";

const SNAP_REACH = 14; // pixels

export class AxisDrag {
  constructor(editor, picker) {
    this.editor = editor;
    this.picker = picker;
    this.selection = editor.selection;
    this.start = editor.overlay.handle.getWorldPosition(new Vector3());
    this.carriesPart = this.selection.followsAxis;
    this.toParent = editor.after.parts[this.selection.parent].matrix.clone().invert();
  }

  /** While the server is asked about one position, all but the last of those that follow are skipped. */
  async move(event) {
    this.latest = event;
    if (this.isAsking) return;
    this.isAsking = true;
    const line = await this.lineAt(event);
    this.isAsking = false;
    if (this.isOver) return;
    this.editor.carried = this.carriesPart ? this.place(carryToLine, line) : null;
    this.editor.showPreview(this.carriesPart ? null : { freedom: this.place(onLine, line) });
    if (this.latest !== event) this.move(this.latest);
  }

  finish(event) {
    this.editor.enqueue(async () => {
      const { origin, axis } = await this.lineAt(event);
      this.selection.setLine(origin, axis);
    });
  }

  stop() {
    this.isOver = true;
    this.editor.carried = null;
    this.editor.showPreview(null);
  }

  place(method, { origin, axis }) {
    return method(this.selection.freedom, origin, axis, this.selection);
  }

  /** The line that the pointer means, in the frame of the part's parent. */
  async lineAt(event) {
    const { picker, selection, toParent } = this;
    const hit = picker.hitPart(event, this.carriesPart ? selection.carried : undefined);
    const point = hit?.point ?? picker.hitPlane(event, this.start);
    const unsnapped = { origin: point.clone().applyMatrix4(toParent), axis: new Vector3(...selection.freedom.axis) };
    if (!hit || event.shiftKey) return unsnapped;

    const question = { part: hit.name, point: hit.resting.toArray(), reach: SNAP_REACH * picker.pixelAt(point) };
    const { line } = await ask("snap", question).catch(() => ({})); // the edit itself will say what is wrong
    if (!line) return unsnapped;
    const motion = toParent.clone().multiply(this.editor.after.parts[hit.row].matrix);
    return {
      origin: new Vector3(...line.origin).applyMatrix4(motion),
      axis: new Vector3(...line.axis).transformDirection(motion),
    };
  }
}
