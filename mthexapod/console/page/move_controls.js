// Moves and offsets, checked against the limits as they are typed.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { form, html, setAttributes, setBarred, setText } from "./dom.js";
import { facts } from "./facts.js";
import { axisUnit, axisValue, parseNumber } from "./format.js";
import { axesOf } from "./hexapod.js";
import { plan, restingPlace } from "./plan.js";
import { axisRanges, positionProblem } from "./pose.js";

const { axes, enums: { State } } = facts;

const DROPS_OFFSET = "Compensation is off, so this also takes its last offset out of every axis";

/**
 * The values to send, and what is wrong with them.
 * @param {Hexapod} hexapod @param {string[]} texts @param {boolean} relative
 * @returns {{ values: number[], problem?: { text: string, axis?: number } }}
 */
function checkedPlan({ envelope, evt, situation }, texts, relative) {
  const typed = texts.map((text) => text ? parseNumber(text) : undefined);
  const { values, destination: target } = plan(situation, typed, relative);
  const axis = typed.findIndex(Number.isNaN);
  if (axis >= 0) return { values, problem: { axis, text: `${axes[axis]} is not a number` } };
  const problem = positionProblem(target, envelope);
  const offset = evt.compensationMode?.enabled && axesOf(evt.compensationOffset);
  if (problem || !offset) return { values, problem };
  const later = positionProblem(target.map((value, i) => value + offset[i]), envelope);
  return { values, problem: later && { ...later, text: `with compensation, ${later.text}` } };
}

/** @param {Hexapod} hexapod @returns {View} */
export function moveControls(hexapod) {
  const mode = html(
    "select",
    { name: "mode", "aria-label": "Kind of move" },
    html("option", { value: "move" }, "Move to"),
    html("option", { value: "offset" }, "Offset by"),
  );
  const hint = html("span", { class: "hint", id: `hint-${hexapod.index}` });
  const inputs = axes.map((name, i) => {
    const label = { "aria-label": `${name} in ${axisUnit(i)}`, "aria-describedby": hint.id };
    return html("input", { name, maxlength: 24, spellcheck: "false", ...label });
  });
  const inSteps = html("input", { type: "checkbox", name: "steps", checked: "" });
  const submit = html("button", { name: "move", class: "primary" });
  const texts = () => inputs.map(({ value }) => value.trim());
  const isRelative = () => mode.value === "offset";
  // A position must never be sent as an offset, nor the reverse.
  mode.addEventListener("change", () => inputs.forEach((input) => input.value = ""));

  function send() {
    const kind = isRelative() ? "offset" : "move";
    const name = inSteps.checked ? /** @type {const} */ (`${kind}InSteps`) : kind;
    const { values, problem } = checkedPlan(hexapod, texts(), isRelative());
    const reason = texts().some(Boolean) ? problem?.text : "every field is blank";
    if (reason) {
      hexapod.lastCommand = [`${name}: not sent, ${reason}`, "fault"];
      return inputs[problem?.axis ?? -1]?.focus();
    }
    hexapod.run(name, {
      ...Object.fromEntries(axes.map((axis, i) => [axis, values[i]])),
      sync: true,
      ...inSteps.checked && { overwriteStepSizeFromConfig: true },
    });
  }

  const fields = inputs.map((input, i) => {
    return html("label", {}, html("span", {}, `${axes[i]} ${axisUnit(i)}`), input);
  });
  const steps = html("label", { title: "Use the configured step sizes" }, inSteps, "In steps");
  const element = form(
    submit,
    send,
    html("div", { class: "fields" }, mode, ...fields),
    html("div", { class: "send" }, hint, steps, submit),
  );
  setAttributes(element, { class: "move", "aria-label": "Move" });
  return {
    element,
    render() {
      // A blank axis would be filled from a target that may since have changed.
      const stale = hexapod.isLive ? undefined : "No move is sent on stale values";
      const barred = hexapod.barredUnless([State.ENABLED]) ?? stale;
      const typed = texts();
      const { problem } = !barred && typed.some(Boolean)
        ? checkedPlan(hexapod, typed, isRelative())
        : {};
      const { situation, envelope } = hexapod;
      const rest = restingPlace(situation);
      inputs.forEach((input, i) => {
        const placeholder = isRelative() ? "0" : barred ? "" : axisValue(rest[i], i);
        setAttributes(input, { placeholder, "aria-invalid": String(problem?.axis === i) });
      });
      const focused = inputs.findIndex((input) => input === document.activeElement);
      const range = axisRanges(envelope.limits)[focused];
      const help = range
        ? `${axes[focused]} goes from ${range[0]} to ${range[1]} ${axisUnit(focused)}`
        : barred ?? "A blank field leaves its axis where it is";
      const { included } = situation;
      const drops = !barred && included && !hexapod.evt.compensationMode?.enabled &&
        !(included.outlasted && isRelative());
      setText(hint, problem?.text ?? (drops ? DROPS_OFFSET : help));
      setAttributes(hint, { "data-tone": problem ? "fault" : drops ? "warning" : "" });
      setText(submit, isRelative() ? "Offset" : "Move");
      setBarred(submit, barred);
    },
  };
}
