// Dragging a rectangle on a side of the body, to cut it out as a door, a drawer or a lid.
import { Vector3 } from "three";

export class RectangleDrag {
  constructor(editor, picker, press) {
    this.editor = editor;
    this.picker = picker;
    this.press = press;
  }

  move(event) {
    this.editor.overlay.drawRectangle(this.rectangleTo(event)?.corners);
  }

  finish(event) {
    const rectangle = this.rectangleTo(event);
    if (!rectangle) return;
    const { corners, facing } = rectangle;
    this.editor.change("cut", { corners: [corners[0].toArray(), corners[2].toArray()], facing: facing.toArray() });
  }

  stop() {
    this.editor.overlay.drawRectangle(null);
  }

  /** It lies on the surface that is half way along the drag, so that its corners may be just off the body. */
  rectangleTo(event) {
    const { picker, press } = this;
    const middle = { clientX: (press.clientX + event.clientX) / 2, clientY: (press.clientY + event.clientY) / 2 };
    const hit = picker.hitPart(middle);
    if (!hit) return null;
    const sides = this.editor.editing.parts[0].frame.map((side) => new Vector3(...side));
    const [facing, across] = sides.sort((a, b) => Math.abs(b.dot(hit.normal)) - Math.abs(a.dot(hit.normal)));
    if (facing.dot(picker.rayThrough(middle).ray.direction) > 0) facing.negate();
    const first = picker.hitPlane(press, hit.point, facing);
    const last = picker.hitPlane(event, hit.point, facing);
    if (!first || !last) return null;
    const width = last.clone().sub(first).projectOnVector(across);
    return { corners: [first, first.clone().add(width), last, last.clone().sub(width)], facing };
  }
}
