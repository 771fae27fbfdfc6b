// Reads the page's data, and ties the panel and the toolbar to the figures in the studio.
import { el, section } from "./dom.js";
import { Figure } from "./figure.js";
import * as report from "./report.js";
import { sliders } from "./sliders.js";
import { Studio } from "./studio.js";

const PERIOD = 5000; // milliseconds for one cycle of the motion

const data = JSON.parse(document.getElementById("data").textContent);
const notice = document.getElementById("notice");

function notify(text) {
  notice.hidden = !text;
  notice.textContent = text || "";
}

class Viewer {
  constructor(figures) {
    this.figures = figures;
    this.after = figures.at(-1);
    this.look = "textured";
    this.phase = 0;
    this.playing = null;
    this.sliders = sliders(this.after.mechanism, (column, value) => this.slide(column, value));
    this.playButton = el("button", { id: "play", onclick: () => this.play(!this.playing) }, "Play");
    this.scrubber = el("input", {
      type: "range",
      min: 0,
      max: 1,
      step: "any",
      value: 0,
      "aria-label": "The whole motion",
    });
    this.scrubber.addEventListener("input", () => {
      this.play(false);
      this.seek(this.scrubber.valueAsNumber);
    });
    this.fillPanel();
    try {
      this.studio = new Studio(document.querySelector("canvas"), data, figures);
      this.fillToolbar();
    } catch (error) {
      this.fault = `The 3D view needs WebGL 2, which this browser did not provide (${error.message})`;
    }
    document.getElementById("captions").hidden = figures.length < 2;
    this.refresh();
  }

  fillPanel() {
    const show = (collision) => this.showCollision(collision);
    const player = el("div", { class: "row entry" }, this.playButton, this.scrubber);
    const sections = [
      report.header(data),
      report.checks(data.report, false, show),
      report.edits(data.report),
      section("Joints", this.sliders.elements.length ? [player, ...this.sliders.elements] : []),
      report.checks(data.report, true, show),
      report.legend(data.props),
      report.history(data.report),
      report.parts(data),
      report.warnings(data.report),
      el("footer", {}, "Drag to orbit, scroll to zoom, right-drag to pan. Made with kitbash."),
    ];
    document.querySelector("aside").append(...sections.filter(Boolean));
  }

  fillToolbar() {
    const toggle = (text, pressed, onChange) => {
      const button = el("button", { "aria-pressed": pressed }, text);
      button.addEventListener("click", () => {
        button.setAttribute("aria-pressed", (pressed = !pressed));
        onChange(pressed);
        this.refresh();
      });
      return button;
    };
    const haunt = (on) => {
      for (const figure of this.figures) {
        figure.ghosts.visible = on;
        figure.show(figure.pose);
      }
    };
    const tools = [
      toggle("Colour by part", false, (on) => (this.look = on ? "plain" : "textured")),
      this.sliders.elements.length > 0 && toggle("Swept motion", false, haunt),
      data.props.length > 0 && toggle("Scene", true, (on) => (this.studio.props.visible = on)),
      el("button", { onclick: () => this.studio.frame() }, "Reset view"),
    ];
    document.getElementById("tools").append(...tools.filter(Boolean));
  }

  /** Move one joint; and in the asset before its edits, the joint of the same name by the same share of its travel. */
  slide(column, value) {
    this.play(false);
    const { coordinates, parts, columnsOf, closed, open } = this.after.mechanism;
    const { part } = coordinates[column];
    const drive = (figure, at, to) => figure.drive(Object.assign([...figure.pose], { [at]: to }));
    for (const before of this.figures.slice(0, -1)) {
      const old = before.mechanism;
      const twin =
        old.columnsOf[old.parts.findIndex(({ name }) => name === parts[part].name)]?.[columnsOf[part].indexOf(column)];
      if (twin === undefined) continue;
      const share = (value - closed[column]) / (open[column] - closed[column] || 1);
      const [least, greatest] = old.coordinates[twin].limits;
      drive(
        before,
        twin,
        Math.min(greatest, Math.max(least, old.closed[twin] + share * (old.open[twin] - old.closed[twin]))),
      );
    }
    this.moved(drive(this.after, column, value));
  }

  seek(phase) {
    this.phase = this.scrubber.valueAsNumber = phase;
    this.moved(this.figures.map((figure) => figure.drive(figure.mechanism.cycle(phase))).at(-1));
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

  showCollision(collision) {
    this.play(false);
    this.after.drive(this.after.mechanism.named(collision.pose));
    this.collision = collision;
    this.message = `${collision.parts.join(" and ")} meet here`;
    this.refresh();
  }

  moved(locked) {
    this.collision = null;
    this.message = locked && "The linkage locks here: its loops cannot close any further.";
    this.refresh();
  }

  refresh() {
    for (const figure of this.figures) figure.paint(this.look, figure === this.after ? this.collision?.parts : []);
    this.sliders.update(this.after.pose);
    notify(this.fault ?? this.message);
    this.studio?.mark(this.collision?.point);
    this.studio?.redraw();
  }
}

Promise.all([data.before, data.after].filter(Boolean).map(Figure.load))
  .then((figures) => (window.kitbash = new Viewer(figures)))
  .catch((error) => notify(`The model could not be shown: ${error.message}`));
