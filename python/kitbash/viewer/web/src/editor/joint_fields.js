// The fields of the selected part's joint: the likeliest ones, its type, its axis and its limits.
import { MathUtils, Vector3 } from "three";
import { el, figure } from "../dom.js";
import { listenToSlider } from "../sliders.js";
import { button, field, numberField, offerButtons, toggle } from "./controls.js";
import { flipped, motionOf, pivotOf, withMotion } from "./freedom.js";

const MOTIONS = ["Hinge", "Slide", "Spin"];
const PARALLEL = 0.999; // cosine

export function jointFields(selection) {
  const { freedom, kind } = selection;
  const isFree = kind !== "cut"; // a rectangle that is cut out can only open as a door or a drawer does
  return [
    kind !== "borrowed" && selection.offers?.length > 0 && field("Likeliest", offerButtons(selection)),
    selection.freedoms.length > 1 && field("Freedom", freedomToggles(selection)),
    isFree && field("Type", motionToggles(selection)),
    isFree && freedom && field("Axis", axisControls(selection)),
    kind === "borrowed" && freedom && field("The part", followToggles(selection.editor)),
    freedom && !freedom.continuous && field("Limits", limitFields(selection)),
    freedom && field("Try it", trialSlider(selection)),
  ];
}

function freedomToggles(selection) {
  return selection.freedoms.map((_, index) =>
    toggle(String(index + 1), index === selection.index, () => {
      selection.index = index;
      selection.editor.update();
    }),
  );
}

function motionToggles(selection) {
  const { freedom } = selection;
  return MOTIONS.map((motion) => {
    const isPresent = Boolean(freedom) && motionOf(freedom) === motion;
    return toggle(motion, isPresent, () => isPresent || selection.setFreedom(withMotion(freedom, motion, selection)));
  });
}

/** The sides of the part's own box, each named for the axis of the world that it is nearest to. */
function axisControls(selection) {
  const { freedom, sides } = selection;
  const toggles = ["x", "y", "z"].map((letter) => {
    sides.sort((a, b) => Math.abs(a[letter]) - Math.abs(b[letter]));
    const side = sides.pop();
    const isAlong = Math.abs(side.dot(new Vector3(...freedom.axis))) > PARALLEL;
    const turn = () => selection.setLine(pivotOf(freedom, selection), side);
    return toggle(letter.toUpperCase(), isAlong, turn);
  });
  return [...toggles, button("Flip", () => selection.setFreedom(flipped(freedom)))];
}

function followToggles(editor) {
  const choose = (partFollows) => () => {
    editor.partFollowsAxis = partFollows;
    editor.update();
  };
  return [
    toggle("Follows its axis", editor.partFollowsAxis, choose(true)),
    toggle("Stays", !editor.partFollowsAxis, choose(false)),
  ];
}

/** The joint's own slider again, since the panel has that far below. */
function trialSlider(selection) {
  const { editor, row, index } = selection;
  const { mechanism } = editor.after;
  const column = mechanism.columnsOf[row][index];
  const { limits, driven } = mechanism.coordinates[column];
  const attributes = { type: "range", min: limits[0], max: limits[1], step: "any" };
  const input = el("input", { ...attributes, "aria-label": "Try it", "data-key": "try" });
  input.disabled = !driven;
  listenToSlider(input, (value) => editor.slide(column, value));
  selection.showPose = (pose) => (input.valueAsNumber = mechanism.unwound(pose)[column]);
  return input;
}

function limitFields(selection) {
  const { freedom } = selection;
  const slides = motionOf(freedom) === "Slide";
  const perUnit = slides ? 1000 : MathUtils.RAD2DEG;
  const [least, greatest] = ["Least", "Greatest"].map((label, end) =>
    numberField(label, figure(perUnit * freedom.limits[end]), (value) => {
      const limits = freedom.limits.with(end, value / perUnit).sort((a, b) => a - b);
      selection.setFreedom({ ...freedom, limits });
    }),
  );
  return [least, "to", greatest, slides ? "mm" : "\u00b0"];
}
