// Ties the panel and the toolbar to the figures in the studio.
import { MathUtils, Vector3 } from "three";
import { el, notify, section } from "./dom.js";
import { Figure } from "./figure.js";
import * as report from "./report.js";
import { listenToSlider, sliders } from "./sliders.js";
import { Studio } from "./studio.js";

const PERIOD = 5000; // milliseconds for one cycle of the motion
const HELP = "Drag or press the arrow keys to orbit, scroll to zoom, right-drag to pan. Made with kitbash.";

export class Viewer {
  constructor() {
    this.toggles = { byPart: false, swept: false, scene: true };
    this.phase = 0;
    this.playing = null;
    this.playButton = el("button", { id: "play", onclick: () => this.play(!this.playing) }, "Play");
    this.scrubber = el("input", { type: "range", min: 0, max: 1, step: "any", "aria-label": "The whole motion" });
    listenToSlider(this.scrubber, (phase) => {
      this.play(false);
      this.seek(phase);
    });
  }

  /** Show the page's `data`, in place of any that was shown before. */
  async show(data) {
    this.figures = await Promise.all([data.before, data.after].filter(Boolean).map(Figure.load));
    this.data = data;
    this.after = this.figures.at(-1);
    this.sliders = sliders(this.after.mechanism, (column, value) => this.slide(column, value));
    this.fillPanel();
    try {
      this.studio ??= new Studio(this.figures.length, () => this.refresh());
      this.studio.stage(data, this.figures);
      this.fillToolbar();
    } catch (error) {
      this.fault = `The 3D view needs WebGL 2, which this browser did not provide (${error.message})`;
    }
    this.play(false);
    this.setPhase(0);
    this.moved(false);
  }

  fillPanel() {
    const { data } = this;
    const onShow = (fault) => this.showFault(fault);
    const player = el("div", { class: "row entry" }, this.playButton, this.scrubber);
    const sections = [
      report.header(data),
      report.checks(data.report, false, onShow),
      report.edits(data.report),
      section("Joints", this.sliders.elements.length ? [player, ...this.sliders.elements] : []),
      report.checks(data.report, true, onShow),
      report.legend(data),
      report.history(data.report),
      report.parts(data),
      report.warnings(data.report),
      el("footer", {}, HELP),
    ];
    document.querySelector("aside").replaceChildren(...sections.filter(Boolean));
  }

  fillToolbar() {
    const toggle = (text, key) => {
      const button = el("button", { "aria-pressed": this.toggles[key] }, text);
      button.addEventListener("click", () => {
        this.toggles[key] = !this.toggles[key];
        button.setAttribute("aria-pressed", this.toggles[key]);
        this.refresh();
      });
      return button;
    };
    const tools = [
      toggle("Colour by part", "byPart"),
      this.sliders.elements.length > 0 && toggle("Swept motion", "swept"),
      this.data.props.length > 0 && toggle("Scene", "scene"),
      el("button", { onclick: () => this.studio.rig.frame() }, "Reset view"),
    ];
    document.getElementById("tools").replaceChildren(...tools.filter(Boolean));
  }

  slide(column, value) {
    this.play(false);
    for (const before of this.figures.slice(0, -1)) this.slideTwin(before, column, value);
    this.moved(this.after.drive(this.after.pose.with(column, value)));
  }

  /** In the figure `before` the edits, move the joint of the same name by the same share of its travel. */
  slideTwin(before, column, value) {
    const { coordinates, parts, columnsOf, closed, open } = this.after.mechanism;
    const { part } = coordinates[column];
    const old = before.mechanism;
    const twin = old.columnsOf[old.rowOf(parts[part].name)]?.[columnsOf[part].indexOf(column)];
    if (twin === undefined) return;
    const share = (value - closed[column]) / (open[column] - closed[column] || 1);
    const twinValue = MathUtils.lerp(old.closed[twin], old.open[twin], share);
    before.drive(before.pose.with(twin, MathUtils.clamp(twinValue, ...old.coordinates[twin].limits)));
  }

  setPhase(phase) {
    this.phase = phase;
    this.scrubber.valueAsNumber = phase;
    this.scrubber.setAttribute("aria-valuetext", `${Math.round(100 * phase)}%`);
  }

  seek(phase) {
    this.setPhase(phase);
    const locks = this.figures.map((figure) => figure.drive(figure.mechanism.cycle(phase)));
    this.moved(locks.at(-1));
  }

  play(on) {
    cancelAnimationFrame(this.playing);
    this.playButton.textContent = on ? "Pause" : "Play";
    const start = performance.now() - this.phase * PERIOD;
    const tick = () => {
      this.playing = requestAnimationFrame(tick);
      this.seek(((performance.now() - start) / PERIOD) % 1);
    };
    this.playing = on ? requestAnimationFrame(tick) : null;
  }

  /** Go to two `parts` that meet at `point`, or to one that floats. Without a `pose`, all is closed. */
  showFault({ parts, pose, point }) {
    const { after } = this;
    this.play(false);
    after.drive(pose ? after.mechanism.named(pose) : after.mechanism.closed);
    const bounds = after.boundsOf(after.mechanism.rowOf(parts[0]));
    this.alarmed = parts;
    this.marked = [point ? new Vector3(...point) : bounds.getCenter(new Vector3())];
    this.message = parts.length > 1 ? `${parts.join(" and ")} meet here` : `${parts[0]} floats here`;
    this.studio?.rig.lookAt(this.marked[0], bounds.getSize(new Vector3()).length(), after.parts);
    this.refresh();
  }

  /** The parts that are red and the points that are marked, while no one fault is being shown. */
  standingFaults() {
    return { parts: [], points: [] };
  }

  moved(locked) {
    const { parts, points } = this.standingFaults();
    this.alarmed = parts;
    this.marked = points;
    this.message = locked && "The linkage locks here: its loops cannot close any further.";
    this.refresh();
  }

  refresh() {
    const { studio, toggles } = this;
    for (const figure of this.figures) {
      figure.paint(toggles.byPart ? "plain" : "textured", figure === this.after ? this.alarmed : []);
      figure.ghosts.visible = toggles.swept;
      figure.show(figure.pose);
    }
    this.sliders.update(this.after.pose);
    notify(this.fault ?? studio.fault ?? this.message);
    if (!studio) return;
    studio.showProps(toggles.scene);
    studio.mark(this.marked);
    studio.redraw();
  }
}
