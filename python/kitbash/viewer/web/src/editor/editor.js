// The viewer as `kitbash edit` serves it. The server holds the design; this holds only what is selected.
import { Vector3 } from "three";
import { el } from "../dom.js";
import { Viewer } from "../viewer.js";
import { editBar } from "./bar.js";
import { Gestures } from "./gestures.js";
import { Gizmo } from "./gizmo.js";
import { inspector } from "./inspector.js";
import { Overlay } from "./overlay.js";
import { Selection } from "./selection.js";
import { ask } from "./server.js";

export class Editor extends Viewer {
  constructor({ after, editing }) {
    super();
    this.toggles.byPart = editing.isStatic && after.parts.length > 1;
    this.tool = null; // what the pointer does: select, or "spot", "rectangle", "translate" or "rotate"
    this.partFollowsAxis = true;
    this.pendingCount = 0;
    this.queue = Promise.resolve();
    this.bar = el("nav", { id: "edit-bar", "aria-label": "Editing" });
    this.inspector = el("div", { id: "inspector" });
    document.querySelector("main").append(this.bar);
    addEventListener("keydown", (event) => this.press(event));
    addEventListener("beforeunload", (event) => this.editing.isSaved || event.preventDefault());
  }

  async show(data) {
    this.selection = null;
    this.preview = null;
    await super.show({ ...data, direction: this.data?.direction ?? data.direction }); // or the light would jump
    if (!this.studio) return;
    this.studio.rig.isMoved = true; // the view stays as it is from one edit to the next
    if (data.editing.isStatic) this.after.show(this.after.pose.map(() => 0)); // as the mesh was modelled
    if (!this.overlay) this.equip();
    this.select(this.after.mechanism.rowOf(data.editing.selected));
  }

  equip() {
    this.overlay = new Overlay(this.studio);
    this.gizmo = new Gizmo(this);
    this.gestures = new Gestures(this);
    this.studio.rig.controls[0].addEventListener("change", () => this.overlay.draw(this));
  }

  get editing() {
    return this.data.editing;
  }

  fillPanel() {
    super.fillPanel();
    document.querySelector("aside header").after(this.inspector);
  }

  /** Select the part in `row`, or with -1 nothing. `points` are on nodes or pieces of it that may be split off. */
  select(row, points = []) {
    const earlier = this.selection;
    this.selection = row < 0 ? null : new Selection(this, row, points, earlier?.row === row ? earlier : null);
    if (earlier?.row !== row) this.tool = null;
    this.preview = null;
    this.update();
  }

  toggleTool(tool) {
    this.tool = this.tool === tool ? null : tool;
    this.update();
  }

  /** Show what the selected part would do with an offer's `freedom` or as its `ghost`; or, given none, stop. */
  showPreview(offer) {
    this.preview = offer;
    this.refresh();
  }

  /** Draw the editor's own controls again. The focus stays on the control of the same name. */
  update() {
    const focused = document.activeElement?.dataset.key;
    this.bar.replaceChildren(...editBar(this));
    this.inspector.replaceChildren(...inspector(this));
    const controls = [...document.querySelectorAll("[data-key]")];
    controls.find((control) => control.dataset.key === focused)?.focus({ preventScroll: true });
    document.body.dataset.tool = this.tool ?? "";
    document.body.setAttribute("aria-busy", this.pendingCount > 0);
    this.refresh();
  }

  refresh() {
    super.refresh();
    this.selection?.showPose?.(this.after.pose);
    this.overlay?.draw(this);
    this.gizmo?.follow();
  }

  /** The faults stay on the model: each part that has one is red, and each collision has a dot. */
  standingFaults() {
    const { collision, rooted, attached, fit } = this.data.report.checks;
    const colliding = collision.collisions.map(({ parts }) => parts[0]);
    return {
      parts: [
        ...colliding,
        ...rooted.floating,
        ...attached.adrift.map(({ part }) => part),
        ...(fit.verdict === "misfit" ? fit.parts : []),
      ],
      points: collision.collisions.map(({ point }) => new Vector3(...point)),
    };
  }

  /** Run `task` after those before it, since each must quote the serial number that the last one left. */
  enqueue(task) {
    this.pendingCount++;
    this.queue = this.queue
      .then(task)
      .catch((error) => {
        this.message = error.message;
      })
      .finally(() => {
        this.pendingCount--;
        this.update();
      });
    this.update();
  }

  request(name, question) {
    return ask(`${name}?serial=${this.editing.serial}`, question);
  }

  /** Ask the server for an edit, or to undo one, and show the outcome. */
  change(name, question = {}) {
    this.tool = this.gizmo.isInUse ? this.tool : null;
    this.enqueue(async () => {
      const { tool } = this;
      const known = this.data.report.warnings;
      await this.show(await this.request(name, question));
      this.message = this.data.report.warnings.find((warning) => !known.includes(warning));
      this.tool = tool;
    });
  }

  save() {
    this.enqueue(async () => {
      this.savedFile = (await this.request("save", {})).file;
      this.editing.isSaved = true;
    });
  }

  press(event) {
    const key = event.key.toLowerCase();
    const isCommand = event.ctrlKey || event.metaKey;
    const isTyping = event.target.matches("input:not([type=range], [type=checkbox])");
    if (isCommand && key === "s") this.save();
    else if (isTyping) return;
    else if (isCommand && key === "z") this.change(event.shiftKey ? "redo" : "undo");
    else if (key === "escape" && this.tool) this.toggleTool(this.tool);
    else if (key === "escape") this.select(-1);
    else return;
    event.preventDefault();
  }
}
