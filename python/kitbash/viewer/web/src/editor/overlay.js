// What the editor draws on the model: the selection, its axis and path, and the ghosts of its other places.
import {
  BufferGeometry,
  CatmullRomCurve3,
  ConeGeometry,
  DoubleSide,
  Group,
  LineCurve3,
  MathUtils,
  Matrix4,
  Mesh,
  MeshBasicMaterial,
  TubeGeometry,
  Vector3,
} from "three";
import { discardChildren, makeDot, makeMark, makeProp } from "../props.js";
import { motionAt, pivotOf } from "./freedom.js";

const SELECTED = "#2f6fde";
const PICKED = "#30a46c";
const AXIS = "#f76b15";
const LINE_RADIUS = 0.0008; // of the distance from the camera, so that zooming leaves it as it looks
const HANDLE_RADIUS = 0.005;
const SHORTEST_AXIS = 0.07;
const PATH_POINTS = 24;
const LEAST_LEVER = 0.3; // of the part's diagonal: the path of a wheel is drawn this far from its axis

/** A see-through coat that lies just over the surface that it copies. */
function coat(tint, opacity) {
  const nearer = { polygonOffset: true, polygonOffsetFactor: -2, polygonOffsetUnits: -8 };
  return new MeshBasicMaterial({
    color: tint,
    opacity,
    transparent: true,
    depthWrite: false,
    side: DoubleSide,
    ...nearer,
  });
}

export class Overlay {
  constructor(studio) {
    this.studio = studio;
    this.coats = { selected: coat(SELECTED, 0.15), picked: coat(PICKED, 0.5), preview: coat(AXIS, 0.3) };
    this.coats.selected.depthTest = false; // a part may be inside the body
    this.onPart = posedGroup(); // moves with the selected part
    this.onParent = posedGroup();
    this.ghosts = posedGroup();
    this.joint = posedGroup();
    this.outline = new Group();
    this.props = new Map();
    studio.scene.add(this.onPart, this.onParent, this.ghosts, this.joint, this.outline);
  }

  /** `carried` is how far a drag has taken the selected part, in its parent's frame. */
  draw({ selection, preview, carried, after, tool }) {
    for (const group of [this.onPart, this.onParent, this.ghosts]) group.clear();
    discardChildren(this.joint);
    this.handle = null;
    if (!selection) return;

    const part = after.parts[selection.row];
    const parentMotion = after.parts[selection.parent]?.matrix ?? new Matrix4();
    this.onPart.matrix.copy(part.matrix);
    for (const group of [this.onParent, this.ghosts, this.joint]) group.matrix.copy(parentMotion);

    const places = (selection.offers ?? []).filter((offer) => offer.ghost);
    this.keepProps([...places.map((offer) => offer.ghost), selection.extent?.mesh]);
    if (preview?.ghost) this.addGhost(preview);
    else if (!tool && !carried) this.addSeparateGhosts(places, selection.bounds);
    if (selection.extent) this.onPart.add(new Mesh(this.props.get(selection.extent.mesh).geometry, this.coats.picked));
    if (selection.kind !== "root") this.onPart.add(...copyMeshes(part, this.coats.selected));

    const freedom = preview?.freedom ?? selection.freedom;
    if (freedom) this.drawJoint(freedom, preview?.ghost ? shapeOf(this.props.get(preview.ghost)) : selection);
    const opened = preview?.freedom && !preview.ghost && motionAt(freedom, farLimit(freedom));
    if (carried || opened) {
      const ghost = posedGroup().add(...copyMeshes(part, this.coats.preview));
      ghost.matrix.copy(carried || opened);
      this.onParent.add(ghost);
    }
    if (carried) this.joint.matrix.multiply(carried);
    this.studio.scene.updateMatrixWorld(true);
  }

  addGhost(offer) {
    this.ghosts.add(Object.assign(this.props.get(offer.ghost), { offer }));
  }

  /** Ghosts in one spot would hide each other and the part, which takes `bounds`. Those are left to their buttons. */
  addSeparateGhosts(offers, bounds) {
    const taken = [bounds];
    for (const offer of offers) {
      const shape = shapeOf(this.props.get(offer.ghost));
      const isAt = (box) => box.containsPoint(shape.centre) || shape.bounds.containsPoint(box.getCenter(new Vector3()));
      if (taken.some(isAt)) continue;
      taken.push(shape.bounds);
      this.addGhost(offer);
    }
  }

  /** Decode each of these meshes once, and let go of all others. */
  keepProps(encoded) {
    for (const [key, prop] of this.props) {
      if (encoded.includes(key)) continue;
      prop.geometry.dispose();
      this.props.delete(key);
    }
    for (const key of encoded) if (key && !this.props.has(key)) this.props.set(key, makeProp(key));
  }

  /** The axis with a ball to drag it by, and an arrow along the path that the part takes. */
  drawJoint(freedom, selection) {
    const pivot = pivotOf(freedom, selection);
    this.distance = pivot.distanceTo(this.studio.rig.camera.position);
    const axis = new Vector3(...freedom.axis);
    if (freedom.type === "revolute") {
      const reach = Math.max(selection.size, SHORTEST_AXIS * this.distance) / 2;
      const ends = [-reach, reach].map((along) => pivot.clone().addScaledVector(axis, along));
      this.joint.add(this.makeLine(new LineCurve3(...ends), 1));
    }
    const start = tracedPoint(freedom, pivot, selection);
    const limits = freedom.continuous ? [0, 1.75 * Math.PI] : freedom.limits;
    const path = Array.from({ length: PATH_POINTS }, (_, i) =>
      start.clone().applyMatrix4(motionAt(freedom, MathUtils.lerp(...limits, i / (PATH_POINTS - 1)))),
    );
    if (farLimit(freedom) < 0) path.reverse();
    if (limits[0] < limits[1])
      this.joint.add(this.makeLine(new CatmullRomCurve3(path), PATH_POINTS), this.makeArrowhead(path));
    if (selection.kind === "cut") return;
    this.handle = makeDot(pivot, HANDLE_RADIUS * this.distance, AXIS);
    this.joint.add(this.handle);
  }

  makeLine(curve, segments) {
    return makeMark(new TubeGeometry(curve, segments, LINE_RADIUS * this.distance, 6), AXIS);
  }

  makeArrowhead(path) {
    const radius = 4 * LINE_RADIUS * this.distance;
    const head = makeMark(new ConeGeometry(radius, 3 * radius, 10), AXIS);
    head.position.copy(path.at(-1));
    head.quaternion.setFromUnitVectors(new Vector3(0, 1, 0), path.at(-1).clone().sub(path.at(-2)).normalize());
    return head;
  }

  /** Shade the rectangle with these four `corners`, which go round it; or, given none, remove it. */
  drawRectangle(corners) {
    discardChildren(this.outline);
    if (corners) {
      const geometry = new BufferGeometry().setFromPoints([0, 1, 2, 0, 2, 3].map((i) => corners[i]));
      const shade = makeMark(geometry, PICKED);
      Object.assign(shade.material, { opacity: 0.4, side: DoubleSide });
      this.outline.add(shade);
    }
    this.studio.redraw();
  }
}

function copyMeshes(part, material) {
  return part.children.map((mesh) => Object.assign(mesh.clone(), { material, castShadow: false }));
}

/** A ghost as `freedom.js` takes a part. */
function shapeOf({ geometry }) {
  if (!geometry.boundingBox) geometry.computeBoundingBox();
  const bounds = geometry.boundingBox;
  return { bounds, centre: bounds.getCenter(new Vector3()), size: bounds.getSize(new Vector3()).length() };
}

function posedGroup() {
  return Object.assign(new Group(), { matrixAutoUpdate: false });
}

/** The limit at which the part is most open. */
function farLimit({ limits: [least, greatest], continuous }) {
  if (continuous) return Math.PI / 4;
  return -least > greatest ? least : greatest;
}

/** The part's middle or, if a turn would leave that where it is, a point beside the axis. */
function tracedPoint(freedom, pivot, { centre, size }) {
  if (freedom.type === "prismatic") return centre;
  const axis = new Vector3(...freedom.axis);
  const lever = centre.clone().sub(pivot).projectOnPlane(axis);
  if (lever.length() > 0.1 * size) return centre;
  const aside = new Vector3(1, 2, 3).projectOnPlane(axis).setLength(LEAST_LEVER * size);
  return centre.clone().sub(lever).add(aside);
}
