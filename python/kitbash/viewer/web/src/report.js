// The report, as parts of the panel.
import { counted, el, figure, section, swatch } from "./dom.js";

const words = (key) => key.replaceAll("_", " ").replace(/^./, (letter) => letter.toUpperCase());
const badge = (passed, text) => el("span", { class: `badge ${passed ? "passed" : "failed"}` }, text);
const list = (tag, lines = []) =>
  lines.length
    ? [
        el(
          tag,
          {},
          lines.map((line) => el("li", {}, line)),
        ),
      ]
    : [];
const row = (...children) => el("div", { class: "row" }, children);
const name = (text) => el("span", { class: "name" }, text);

/** The checks and the objectives, as [title, verdict]. */
const verdicts = ({ checks = {}, objectives = [] }) => [
  ...Object.entries(checks).map(([key, verdict]) => [words(key), verdict]),
  ...objectives.map((verdict) => [words(verdict.kind), verdict]),
];

export function header({ name: title, size, after, report }) {
  const joints = after.parts.filter(({ joint }) => joint !== "fixed").length;
  const facts = [
    counted(after.parts.length, "part"),
    counted(joints, "joint"),
    `${size.map(figure).join(" \u00d7 ")} m`,
  ];
  const all = verdicts(report);
  const failed = all.filter(([, { passed }]) => !passed).length;
  const summary = badge(!failed, failed ? `${failed} of ${counted(all.length, "check")} failed` : "Every check passed");
  return el(
    "header",
    {},
    el("h1", {}, title),
    el("p", { class: "soft" }, facts.join(" \u00b7 ")),
    all.length > 0 && summary,
  );
}

/** The checks that `passed`, or those that did not. `onShow(collision)` is asked to go to a collision's pose. */
export function checks(report, passed, onShow) {
  const pair = (kind) => (found) => {
    const label = name(found.parts.join(" and "));
    if (found.reason) label.append(el("p", { class: "soft" }, found.reason));
    const button = Boolean(found.pose) && el("button", { onclick: () => onShow(found) }, "Show");
    return el("div", { class: `row pair ${kind}` }, label, button);
  };
  const folded = (verdict, kind) =>
    verdict[kind]?.length > 0 &&
    el(
      "details",
      {},
      el("summary", { class: "soft" }, `${words(kind)}: ${counted(verdict[kind].length, "pair")}`),
      verdict[kind].map(pair(kind)),
    );
  const entry = ([title, verdict]) => {
    const residual = "residual" in verdict && el("span", { class: "figure" }, `residual ${figure(verdict.residual)}`);
    return el(
      "div",
      { class: "entry" },
      row(name(title), residual, badge(passed, verdict.verdict)),
      el("p", { class: "soft" }, verdict.message),
      (verdict.collisions ?? []).map(pair("collisions")),
      ["undecided", "not_covered", "allowed"].map((kind) => folded(verdict, kind)),
    );
  };
  const entries = verdicts(report)
    .filter(([, verdict]) => Boolean(verdict.passed) === passed)
    .map(entry);
  return section(passed ? "Checks" : "Failed checks", entries);
}

export const edits = (report) => section("Edits", list("ol", report.edits));

export const warnings = (report) => section("Warnings", list("ul", report.warnings));

export const legend = (props) =>
  section(
    "In the scene",
    props.map(({ kind, color }) => row(swatch(color), words(kind))),
  );

export function parts({ after, report }) {
  const placements = new Map(Object.entries(report.parts ?? {}));
  const entries = after.parts.map((part) => {
    const { source, scale, energy } = placements.get(part.name) ?? {};
    const file = source?.file?.split(/[\\/]/).slice(-2).join("/");
    const facts = [
      file && `from ${file}${source.part ? `, ${source.part}` : ""}`,
      part.parent >= 0 && scale != null && `scale ${[scale].flat().map(figure).join(" \u00d7 ")}`,
      part.parent >= 0 && energy != null && `energy ${figure(energy)}`,
    ].filter(Boolean);
    const role = part.parent < 0 ? "root" : `${part.joint} on ${after.parts[part.parent].name}`;
    const title = row(swatch(part.color), name(part.name), el("span", { class: "soft" }, role));
    return el("div", { class: "entry" }, title, facts.length > 0 && el("p", { class: "soft" }, facts.join(" \u00b7 ")));
  });
  return section("Parts", entries);
}

/** The energy by step, on a log scale where it spans decades. */
export function history({ history: energies = [] }) {
  const known = energies.map((energy, step) => [step, energy]).filter(([, energy]) => Number.isFinite(energy));
  if (known.length < 2) return null;
  const [least, most] = [Math.min, Math.max].map((pick) => known.reduce((best, [, e]) => pick(best, e), known[0][1]));
  const logarithmic = least > 0 && most > 30 * least;
  const scale = logarithmic ? Math.log : (value) => value;
  const [left, right, top, bottom] = [58, 314, 8, 100];
  const x = (step) => left + ((right - left) * step) / (energies.length - 1);
  const y = (energy) => bottom - ((bottom - top) * (scale(energy) - scale(least))) / (scale(most) - scale(least) || 1);
  const label = (text, at, level, anchor) => el("text", { x: at, y: level, "text-anchor": anchor }, text);
  const plot = el(
    "svg",
    { viewBox: "0 0 316 118", role: "img", "aria-label": "Energy by step" },
    [top, bottom].map((level) => el("line", { x1: left, x2: right, y1: level, y2: level })),
    el("polyline", {
      points: known.map(([step, energy]) => `${x(step).toFixed(1)},${y(energy).toFixed(1)}`).join(" "),
    }),
    label(figure(most), left - 6, top + 4, "end"),
    label(figure(least), left - 6, bottom + 4, "end"),
    label("0", left, 115, "start"),
    label(String(energies.length - 1), right, 115, "end"),
  );
  return section(`Energy by step${logarithmic ? " (log scale)" : ""}`, [plot]);
}
