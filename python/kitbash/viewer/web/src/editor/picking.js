// From the pointer to the model.
import { MathUtils, Plane, Raycaster, Vector2, Vector3 } from "three";

export class Picker {
  constructor(editor) {
    this.editor = editor;
    this.camera = editor.studio.rig.camera;
    this.pane = editor.studio.rig.panes[0];
  }

  /** `at` is anything with `clientX` and `clientY`. */
  rayThrough(at) {
    const { left, top, width, height } = this.pane.getBoundingClientRect();
    const onScreen = new Vector2((2 * (at.clientX - left)) / width - 1, 1 - (2 * (at.clientY - top)) / height);
    const raycaster = new Raycaster();
    this.camera.updateMatrixWorld();
    raycaster.setFromCamera(onScreen, this.camera);
    return raycaster;
  }

  /** The nearest part that is not among the rows `ignored`. `resting` is the point with every joint at zero. */
  hitPart(at, ignored = new Set()) {
    const { parts, mechanism } = this.editor.after;
    const [hit] = this.rayThrough(at).intersectObjects(parts.filter((_, row) => !ignored.has(row)));
    if (!hit) return null;
    const part = hit.object.parent;
    const row = parts.indexOf(part);
    return {
      row,
      name: mechanism.parts[row].name,
      distance: hit.distance,
      point: hit.point,
      normal: hit.face.normal.clone().transformDirection(hit.object.matrixWorld),
      resting: part.worldToLocal(hit.point.clone()),
    };
  }

  hitGhost(at) {
    return this.rayThrough(at).intersectObject(this.editor.overlay.ghosts)[0];
  }

  /** Where the pointer is on the plane through `point`. By default that plane faces the camera. */
  hitPlane(at, point, normal = this.camera.getWorldDirection(new Vector3())) {
    const plane = new Plane().setFromNormalAndCoplanarPoint(normal, point);
    return this.rayThrough(at).ray.intersectPlane(plane, new Vector3());
  }

  /** The length that one pixel covers at `point`. */
  pixelAt(point) {
    const height = 2 * point.distanceTo(this.camera.position) * Math.tan(MathUtils.degToRad(this.camera.fov / 2));
    return height / this.pane.clientHeight;
  }
}
