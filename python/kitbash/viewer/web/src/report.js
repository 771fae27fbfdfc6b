// The report, as parts of the panel.
import { counted, el, figure, section, swatch } from "./dom.js";

const words = (key) => key.replaceAll("_", " ").replace(/^./, (letter) => letter.toUpperCase());
const badge = (standing, text) => el("span", { class: `badge ${standing}` }, text);
const row = (...children) => el("div", { class: "row" }, children);
const name = (text) => el("span", { class: "name" }, text);

function list(tag, lines = []) {
  const items = lines.map((line) => el("li", {}, line));
  return items.length ? [el(tag, {}, items)] : [];
}

/** "failed", "passed", or "partial" for a pass that is no proof. */
function standingOf({ passed, verdict }) {
  if (!passed) return "failed";
  return verdict === "partial" ? "partial" : "passed";
}

/** The checks and the objectives, as [title, verdict]. */
const verdicts = ({ checks = {}, objectives = [] }) => [
  ...Object.entries(checks).map(([key, verdict]) => [words(key), verdict]),
  ...objectives.map((verdict) => [words(verdict.kind), verdict]),
];

function summary(report) {
  const standings = verdicts(report).map(([, verdict]) => standingOf(verdict));
  const failed = standings.filter((standing) => standing === "failed").length;
  if (failed) return badge("failed", `${failed} of ${counted(standings.length, "check")} failed`);
  if (standings.includes("partial")) return badge("partial", "Passed, but not all is proved");
  return standings.length > 0 && badge("passed", "Every check passed");
}

/** The number of an object on a contact sheet. It is given after the page is written, as the name of its folder. */
const folderNumber = () => location.pathname.match(/\/(\d+)\/[^/]*$/)?.[1];

function linkToSheet(number, { perPage }) {
  const sheetPage = Math.floor(Number(number) / perPage) + 1;
  const file = sheetPage === 1 ? "index.html" : `index-${sheetPage}.html`;
  return el("a", { href: `../${file}#${number}` }, "\u2190 All objects");
}

export function header({ name: title, size, after, report, sheet }) {
  const joints = after.parts.filter(({ joint }) => joint !== "fixed").length;
  const facts = [
    counted(after.parts.length, "part"),
    counted(joints, "joint"),
    `${size.map(figure).join(" \u00d7 ")} m`,
  ];
  const number = sheet && folderNumber();
  return el(
    "header",
    {},
    number && linkToSheet(number, sheet),
    el("h1", {}, number ? `${title} ${number}` : title),
    el("p", { class: "soft" }, facts.join(" \u00b7 ")),
    summary(report),
  );
}

/** The checks that `passed`, or those that did not. `onShow` is given a pair that meets, or a part that floats. */
export function checks(report, passed, onShow) {
  const pair = (kind) => (found) => {
    const label = name(found.parts.join(" and "));
    if (found.reason) label.append(el("p", { class: "soft" }, found.reason));
    const button = Boolean(found.pose) && el("button", { onclick: () => onShow(found) }, "Show");
    return el("div", { class: `row pair ${kind}` }, label, button);
  };
  const floating = (part, values) => {
    const fault = { parts: [part], pose: values && { [part]: values } };
    const button = el("button", { onclick: () => onShow(fault) }, "Show");
    return el("div", { class: "row pair floating" }, name(part), button);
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
      row(name(title), residual, badge(standingOf(verdict), verdict.verdict)),
      el("p", { class: "soft" }, verdict.message),
      (verdict.collisions ?? []).map(pair("collisions")),
      (verdict.floating ?? []).map((part) => floating(part)),
      (verdict.adrift ?? []).map(({ part, pose }) => floating(part, pose)),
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

export function legend({ props, tips, after }) {
  const things = props.map(({ kind, color }) => row(swatch(color), words(kind)));
  const points = tips.map(({ part, color }) => row(swatch(color), `The point of ${after.parts[part].name}`));
  return section("In the scene", [...things, ...points]);
}

export function parts({ after, report }) {
  const placements = new Map(Object.entries(report.parts ?? {}));
  const entries = after.parts.map((part) => {
    const { source, scale, scales, energy } = placements.get(part.name) ?? {};
    const file = source?.file?.split(/[\\/]/).slice(-2).join("/");
    const facts = [
      part.parent < 0 ? "root" : `${part.joint} on ${after.parts[part.parent].name}`,
      file && `from ${file}${source.part ? `, ${source.part}` : ""}`,
      part.parent >= 0 && scale != null && `scale ${(scales ?? [scale]).map(figure).join(" \u00d7 ")}`,
      part.parent >= 0 && energy != null && `energy ${figure(energy)}`,
    ].filter(Boolean);
    const title = row(swatch(part.color), name(part.name));
    return el("div", { class: "entry" }, title, el("p", { class: "soft" }, facts.join(" \u00b7 ")));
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
