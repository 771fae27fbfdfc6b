// The camera, and the panes over the canvas that move it. Each figure has a pane, so that zoom follows the pointer.
import { MathUtils, PerspectiveCamera, Raycaster, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { el } from "./dom.js";

export const UP = new Vector3(0, 0, 1);
const FIELD_OF_VIEW = 28; // degrees
const FILLED = 0.84; // of the view, by the box round the whole motion
const KEY_TURN = Math.PI / 18; // radians for one press
const KEY_PAN = 24; // pixels
const KEY_ZOOM = 0.85;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const KEY_HELP = "Arrow keys orbit, or with Shift pan. Plus and minus zoom. Home resets the view.";
const CLOSE_UP = 3; // the distance from which a part is looked at, in its diagonals
const OTHER_SIDES = [0, 1, -1, 2, -2, 3, -3, 4]; // eighths of a turn from the present view, the nearest first
const ELEVATIONS = [0.4, 1.1, -0.5]; // radians
const GRAZE = 0.02; // of the object's size: a surface this near to a point is taken to carry it, not to hide it

export class Rig {
  constructor(paneCount, onChange) {
    this.camera = new PerspectiveCamera(FIELD_OF_VIEW);
    this.camera.up.copy(UP);
    this.target = new Vector3();
    const captions = paneCount > 1 ? ["Before", "After"] : [null];
    this.panes = captions.map((caption) => {
      const label = `${caption ?? "The object"}, in 3D. ${KEY_HELP}`;
      return el("div", { class: "pane", tabindex: 0, role: "application", "aria-label": label }, caption);
    });
    document.getElementById("panes").append(...this.panes);
    this.controls = this.panes.map((pane) => {
      const controls = new OrbitControls(this.camera, pane);
      controls.target = this.target;
      controls.zoomToCursor = true;
      controls.addEventListener("change", onChange);
      controls.addEventListener("start", () => (this.isMoved = true));
      pane.addEventListener("keydown", (event) => this.press(event, controls));
      return controls;
    });
  }

  /** Suit the camera to an object within `bounds`, which is best seen from `direction`. */
  fit(bounds, direction) {
    this.bounds = bounds;
    this.direction = direction;
    this.size = bounds.getSize(new Vector3()).length() || 1;
    this.camera.near = 0.02 * this.size;
    this.camera.far = 40 * this.size;
    for (const controls of this.controls) {
      controls.minDistance = 0.1 * this.size;
      controls.maxDistance = 20 * this.size;
    }
  }

  resize(aspect) {
    this.camera.aspect = aspect;
    this.camera.updateProjectionMatrix();
    if (!this.isMoved) this.frame();
  }

  press(event, controls) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    if (arrow && event.shiftKey) {
      controls.pan(KEY_PAN * arrow[0], KEY_PAN * arrow[1]);
    } else if (arrow) {
      controls.rotateLeft(KEY_TURN * arrow[0]);
      controls.rotateUp(KEY_TURN * arrow[1]);
    } else if (event.key === "+" || event.key === "=") {
      controls.dollyIn(KEY_ZOOM);
    } else if (event.key === "-") {
      controls.dollyOut(KEY_ZOOM);
    } else if (event.key === "Home") {
      this.frame();
    } else {
      return;
    }
    this.isMoved = event.key !== "Home";
    event.preventDefault();
  }

  /** Go back to the first view, as near as keeps the whole motion in sight. */
  frame() {
    const right = UP.clone().cross(this.direction).normalize();
    const up = this.direction.clone().cross(right);
    const half = this.bounds.getSize(new Vector3()).multiplyScalar(0.5);
    const slope = FILLED * Math.tan(MathUtils.degToRad(FIELD_OF_VIEW / 2));
    const distances = Array.from({ length: 8 }, (_, i) => {
      const corner = new Vector3(i & 1 ? 1 : -1, i & 2 ? 1 : -1, i & 4 ? 1 : -1).multiply(half);
      const aside = Math.max(Math.abs(corner.dot(right)) / this.camera.aspect, Math.abs(corner.dot(up)));
      return corner.dot(this.direction) + aside / slope;
    });
    this.aim(this.bounds.getCenter(new Vector3()), this.direction, Math.max(...distances));
    this.isMoved = false;
  }

  /** Look at `point` of a part whose diagonal is `size`, from the nearest side on which the `objects` hide it least. */
  lookAt(point, size, objects) {
    const present = this.camera.position.clone().sub(this.target).normalize();
    const others = ELEVATIONS.flatMap((elevation) => {
      const raised = present.clone().setZ(0).normalize().setZ(Math.tan(elevation)).normalize();
      return OTHER_SIDES.map((eighths) => raised.clone().applyAxisAngle(UP, (eighths * Math.PI) / 4));
    });
    const isOpen = (direction) => !new Raycaster(point, direction, GRAZE * this.size).intersectObjects(objects).length;
    const distance = CLOSE_UP * MathUtils.clamp(size, 0.25 * this.size, this.size);
    this.aim(point, [present, ...others].find(isOpen) ?? present, distance);
    this.isMoved = true;
  }

  aim(target, direction, distance) {
    this.target.copy(target);
    this.camera.position.copy(target).addScaledVector(direction, distance);
    this.controls[0].update();
    this.camera.updateMatrixWorld();
  }
}
