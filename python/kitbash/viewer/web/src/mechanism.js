// Kinematics: the joint tree, coupled joints and closed loops. A pose is an array of every coordinate's value.
import { MathUtils, Matrix4, Vector3 } from "three";

const LOOP_STEP = 0.04; // radians, or diagonals for a slide: short enough that a linkage keeps its branch
const LOOP_TOLERANCE = 2e-3; // diagonals by which a pin may open before the linkage counts as locked
const NEWTON_STEPS = 12;
const DAMPING = 1e-7; // square diagonals: it leaves alone the directions that no pin constrains

export class Mechanism {
  constructor(model) {
    Object.assign(this, model);
    const followers = new Set(this.couplings.map((coupling) => coupling.follower));
    const columns = this.coordinates.map((_, column) => column);
    this.driven = columns.filter((column) => this.coordinates[column].driven);
    this.passive = columns.filter((column) => !this.coordinates[column].driven && !followers.has(column));
    this.columnsOf = this.parts.map(() => []);
    this.coordinates.forEach(({ part }, column) => this.columnsOf[part].push(column));
    this.slack = this.gap(this.closed) + LOOP_TOLERANCE;
  }

  /** The index of the part with this name, or -1. */
  rowOf(name) {
    return this.parts.findIndex((part) => part.name === name);
  }

  /** Each part's rigid motion from where it is stored. */
  motions(pose) {
    const motions = [];
    const own = new Matrix4();
    this.parts.forEach(({ parent }, row) => {
      const motion = parent < 0 ? new Matrix4() : motions[parent].clone();
      for (const column of this.columnsOf[row]) {
        const { slides, axis, origin } = this.coordinates[column];
        const [along, pivot] = [new Vector3(...axis), new Vector3(...origin)];
        if (slides) own.makeTranslation(along.multiplyScalar(pose[column]));
        else own.makeRotationAxis(along, pose[column]).setPosition(pivot.clone().sub(pivot.applyMatrix4(own)));
        motion.multiply(own);
      }
      motions.push(motion);
    });
    return motions;
  }

  /**
   * Get from the complete pose `start` to `goal` by any route that the loops allow. A rocker can't go round, so the
   * short way may lock where the long way, or the way from the closed pose, does not.
   */
  reach(start, goal) {
    const direct = this.move(start, this.unwound(goal, start));
    if (!direct.locked) return direct;
    const nearClosed = this.unwound(goal, this.closed);
    const endless = this.driven.filter((column) => this.coordinates[column].continuous);
    const longWays = endless.map((column) => {
      const turn = 2 * Math.PI * Math.sign(nearClosed[column] - this.closed[column]);
      return nearClosed.with(column, nearClosed[column] - turn);
    });
    for (const other of [nearClosed, ...longWays]) {
      const arrival = this.move(this.closed, other);
      if (!arrival.locked) return arrival;
    }
    return direct;
  }

  /** From the complete pose `start`, take the driven coordinates to those of `goal`, or as far as the loops allow. */
  move(start, goal) {
    const stride = (column) => Math.abs(goal[column] - start[column]) / this.unit(column) / LOOP_STEP;
    const steps = this.loops.length ? Math.ceil(Math.max(1, ...this.driven.map(stride))) : 1;
    let pose = start;
    for (let step = 1; step <= steps; step++) {
      const next = [...pose];
      for (const column of this.driven) next[column] = start[column] + ((goal[column] - start[column]) * step) / steps;
      this.close(next);
      if (!(this.gap(next) <= this.slack)) return { pose, locked: true };
      pose = next;
    }
    return { pose, locked: false };
  }

  /** Set the followers of `pose`, and solve for its passive coordinates by Gauss-Newton. */
  close(pose) {
    const nudge = 1e-6;
    this.couple(pose);
    for (let step = 0; step < NEWTON_STEPS && this.loops.length; step++) {
      const gaps = this.gaps(pose);
      const slopes = this.passive.map((column) => {
        const nudged = [...pose];
        nudged[column] += nudge * this.unit(column);
        return this.gaps(this.couple(nudged)).map((gap, i) => (gap - gaps[i]) / nudge);
      });
      const normal = slopes.map((a, i) => [...slopes.map((b, j) => dot(a, b) + (i === j) * DAMPING), -dot(a, gaps)]);
      const change = solve(normal);
      const length = Math.hypot(...change);
      const trust = Math.min(1, (5 * LOOP_STEP) / length);
      this.passive.forEach((column, i) => {
        const { continuous, limits } = this.coordinates[column];
        const value = pose[column] + trust * change[i] * this.unit(column);
        pose[column] = continuous ? value : MathUtils.clamp(value, ...limits);
      });
      this.couple(pose);
      if (length < 1e-7) break;
    }
    return pose;
  }

  couple(pose) {
    for (const { follower, leader, multiplier, offset } of this.couplings) {
      pose[follower] = multiplier * pose[leader] + offset;
    }
    return pose;
  }

  /** The three components of each pin's gap, in diagonals. */
  gaps(pose) {
    const motions = this.loops.length ? this.motions(pose) : [];
    return this.loops.flatMap(({ parts, points }) => {
      const [a, b] = parts.map((row, side) => new Vector3(...points[side]).applyMatrix4(motions[row]));
      return a.sub(b).divideScalar(this.diagonal).toArray();
    });
  }

  gap(pose) {
    return Math.hypot(...this.gaps(pose));
  }

  unit(column) {
    return this.coordinates[column].slides ? this.diagonal : 1;
  }

  /** `pose` with each endless coordinate within half a turn of its value in `near`. */
  unwound(pose, near = pose.map(() => 0)) {
    const turns = (column) => Math.round((pose[column] - near[column]) / (2 * Math.PI));
    return pose.map((value, column) =>
      this.coordinates[column].continuous ? value - 2 * Math.PI * turns(column) : value,
    );
  }

  /** The goal at `phase`, from 0 to 1, of the motion that plays as a loop. Half way, all is open. */
  cycle(phase) {
    const share = (1 - Math.cos(2 * Math.PI * phase)) / 2;
    const between = (from, to, t) => from.map((value, column) => value + t * (to[column] - value));
    if (this.task) {
      const { keys, circles } = this.task;
      const at = (circles ? phase : share) * (keys.length - 1);
      const index = Math.min(Math.floor(at), keys.length - 2);
      return between(keys[index], keys[index + 1], at - index);
    }
    const spin = (column) => this.closed[column] + 2 * Math.PI * phase;
    return between(this.closed, this.open, share).map((value, i) => (this.coordinates[i].continuous ? spin(i) : value));
  }

  /** The pose that a report gives as {part: [values]}, with the other joints at zero. */
  named(values) {
    const given = new Map(Object.entries(values));
    return this.coordinates.map(
      ({ part }, i) => given.get(this.parts[part].name)?.[this.columnsOf[part].indexOf(i)] ?? 0,
    );
  }
}

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Gauss-Jordan elimination on the augmented `rows` of a positive definite system, which needs no pivoting. */
function solve(rows) {
  for (const [i, pivot] of rows.entries()) {
    for (const row of rows) {
      const factor = row === pivot ? 0 : row[i] / pivot[i];
      for (let j = i; j < row.length; j++) row[j] -= factor * pivot[j];
    }
  }
  return rows.map((row, i) => row.at(-1) / row[i]);
}
