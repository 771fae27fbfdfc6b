// The selected part, and what the server has said that it could be instead.
import { Box3, Vector3 } from "three";
import { carryToLine, onLine } from "./freedom.js";

export class Selection {
  /** `earlier` is a selection of the same part of the same object, whose offers still hold. */
  constructor(editor, row, points, earlier) {
    const { mechanism } = editor.after;
    Object.assign(this, mechanism.parts[row], editor.editing.parts[row]);
    this.editor = editor;
    this.row = row;
    this.points = points;
    this.index = 0; // of the freedom that is being edited
    this.byPiece = earlier?.byPiece ?? false;
    this.offers = earlier?.offers;
    this.carried = new Set([row]);
    mechanism.parts.forEach(({ parent }, other) => this.carried.has(parent) && this.carried.add(other));
    this.bounds = restingBounds(editor.after.parts[row]);
    if (points.length) this.findExtent();
    if (!this.offers && this.kind !== "root") this.lookUp("offers", {}, ({ offers }) => (this.offers = offers));
  }

  get freedom() {
    return this.freedoms[this.index];
  }

  get followsAxis() {
    return this.kind === "borrowed" && this.editor.partFollowsAxis;
  }

  /** The directions of its box's sides. */
  get sides() {
    return this.frame.map((side) => new Vector3(...side));
  }

  get centre() {
    return this.bounds.getCenter(new Vector3());
  }

  get size() {
    return this.bounds.getSize(new Vector3()).length();
  }

  /** The nodes or pieces at `points`, as the server's requests name them. */
  get picked() {
    return { part: this.name, points: this.points.map((point) => point.toArray()), by_piece: this.byPiece };
  }

  findExtent() {
    this.lookUp("extent", this.picked, ({ extent }) => (this.extent = extent));
  }

  findSwaps(words) {
    this.words = words;
    this.lookUp("swaps", { words }, ({ offers }) => (this.swaps = offers));
  }

  /** Ask the server about this part, unless the user has gone on to another by its turn. */
  lookUp(name, question, onReply) {
    const { editor } = this;
    queueMicrotask(() =>
      editor.enqueue(async () => {
        if (editor.selection === this) onReply(await editor.request(name, { part: this.name, ...question }));
      }),
    );
  }

  change(name, question = {}) {
    this.editor.change(name, { part: this.name, ...question });
  }

  setFreedom(freedom) {
    this.change("joint", { freedom, index: this.index });
  }

  /** Put its axis through `origin` along `axis`. */
  setLine(origin, axis) {
    if (this.followsAxis) this.moveBy(carryToLine(this.freedom, origin, axis, this));
    else this.setFreedom(onLine(this.freedom, origin, axis, this));
  }

  /** Move a borrowed part by the Matrix4 `change`, which is in the object's frame with every joint at zero. */
  moveBy(change) {
    const entries = change.clone().transpose().toArray();
    const rows = [0, 4, 8].map((start) => entries.slice(start, start + 4));
    this.change("move", { change: [...rows, [0, 0, 0, 1]] });
  }
}

function restingBounds(part) {
  const bounds = new Box3();
  for (const mesh of part.children) {
    mesh.geometry.computeBoundingBox();
    bounds.union(mesh.geometry.boundingBox.clone().applyMatrix4(mesh.matrix));
  }
  return bounds;
}
