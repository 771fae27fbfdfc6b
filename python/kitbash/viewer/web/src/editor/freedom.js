// One freedom of a joint, as a design has it: {type, origin, axis, limits, continuous}, in the object's frame.
// `part` is anything with the `bounds`, `centre` and `size` of the part that it moves.
import { Matrix4, Quaternion, Vector3 } from "three";

const FIRST_SWING = Math.PI / 2; // radians, of a joint that has just become a hinge
const FIRST_TRAVEL = 0.75; // of the part's length along the axis, for one that has just become a slide
const NEAR_PART = 0.1; // of its diagonal: an origin that is farther out is only some point of the line

export function motionOf({ type, continuous }) {
  if (type === "prismatic") return "Slide";
  return continuous ? "Spin" : "Hinge";
}

export const flipped = (freedom) => ({ ...freedom, axis: freedom.axis.map((component) => -component) });

/** `freedom`, or one that is upright if there is none, made a "Hinge", a "Slide" or a "Spin". */
export function withMotion(freedom, motion, part) {
  const axis = freedom?.axis ?? [0, 0, 1];
  const origin = pivotOf(freedom, part).toArray();
  if (motion === "Spin") return { type: "revolute", origin, axis, limits: [-Math.PI, Math.PI], continuous: true };
  if (motion === "Hinge") return { type: "revolute", origin, axis, limits: [0, FIRST_SWING] };
  const length = part.bounds.getSize(new Vector3()).dot(new Vector3(...axis.map(Math.abs)));
  return { type: "prismatic", origin, axis, limits: [0, FIRST_TRAVEL * Math.max(length, NEAR_PART * part.size)] };
}

/** The point of the axis at which it is held. */
export function pivotOf(freedom, part) {
  if (!freedom || freedom.type === "prismatic") return part.centre;
  const origin = new Vector3(...freedom.origin);
  if (part.bounds.distanceToPoint(origin) < NEAR_PART * part.size) return origin;
  return part.centre
    .clone()
    .sub(origin)
    .projectOnVector(new Vector3(...freedom.axis))
    .add(origin);
}

export function motionAt({ type, origin, axis }, value) {
  const direction = new Vector3(...axis);
  if (type === "prismatic") return new Matrix4().makeTranslation(direction.multiplyScalar(value));
  return turnAbout(new Quaternion().setFromAxisAngle(direction, value), new Vector3(...origin));
}

/** `freedom` on another line, in the sense in which the part sets off as it did: a door still opens outwards. */
export function onLine(freedom, origin, axis, part) {
  const moved = { ...freedom, origin: origin.toArray(), axis: axis.toArray() };
  const agreement = heading(moved, part).dot(heading(freedom, part)) / part.size ** 2;
  const likeness = Math.abs(agreement) > 1e-3 ? agreement : axis.dot(new Vector3(...freedom.axis));
  return likeness < 0 ? flipped(moved) : moved;
}

/** The least turn, and then the shift, that lay the part's axis on another line with its pivot at `origin`. */
export function carryToLine(freedom, origin, axis, part) {
  const present = new Vector3(...freedom.axis);
  const wanted = axis.dot(present) < 0 ? axis.clone().negate() : axis;
  const pivot = pivotOf(freedom, part);
  const turn = turnAbout(new Quaternion().setFromUnitVectors(present, wanted), pivot);
  return turn.premultiply(new Matrix4().makeTranslation(origin.clone().sub(pivot)));
}

/** The mirror image about the part's middle that puts its hinge on the other side, or else reverses its axis. */
export function mirrorAcross(freedom, part, sides) {
  const axis = new Vector3(...freedom.axis);
  const lever = part.centre.clone().sub(pivotOf(freedom, part)).projectOnPlane(axis);
  const way = lever.length() > NEAR_PART * part.size ? lever : axis;
  const normal = sides.reduce((best, side) => (Math.abs(side.dot(way)) > Math.abs(best.dot(way)) ? side : best));
  const images = [new Vector3(1, 0, 0), new Vector3(0, 1, 0), new Vector3(0, 0, 1)].map((unit) => unit.reflect(normal));
  return new Matrix4().makeBasis(...images).setPosition(part.centre.clone().projectOnVector(normal).multiplyScalar(2));
}

function heading({ type, origin, axis }, part) {
  const direction = new Vector3(...axis);
  if (type === "prismatic") return direction.multiplyScalar(part.size);
  return direction.cross(part.centre.clone().sub(new Vector3(...origin)));
}

function turnAbout(quaternion, point) {
  const turn = new Matrix4().makeRotationFromQuaternion(quaternion);
  return turn.setPosition(point.clone().sub(point.clone().applyMatrix4(turn)));
}
