// The state commands, and the choice of override.
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { button, html, setBarred, setChildren, setText } from "./dom.js";
import { facts } from "./facts.js";
import { sentence } from "./format.js";

const COMMANDS = /** @type {const} */ (["start", "enable", "disable", "standby"]);

/** @param {Hexapod} hexapod @returns {View} */
export function stateControls(hexapod) {
  const override = html("select", { name: "override", "aria-label": "Configuration override" });
  override.addEventListener("change", () => hexapod.override = override.value);
  const buttons = COMMANDS.map((name) => button(sentence(name), () => hexapod.run(name), { name }));
  // It ends the CSC's process, which this page cannot undo, so it takes a second press.
  let armed = false;
  const exit = button("Exit", () => {
    if (armed) hexapod.run("exitControl");
    else hexapod.lastCommand = ["exitControl ends the CSC: press again to send it", "warning"];
    armed = !armed;
  }, { name: "exitControl" });
  exit.addEventListener("blur", () => {
    if (armed) hexapod.lastCommand = undefined;
    armed = false;
  });
  const group = { class: "controls", role: "group", "aria-label": "State commands" };
  return {
    element: html("div", group, override, ...buttons, exit),
    render() {
      const barred = (/** @type {keyof typeof facts.transitions} */ name) => {
        return hexapod.barredUnless(facts.transitions[name].from);
      };
      COMMANDS.forEach((name, i) => setBarred(buttons[i], barred(name)));
      setBarred(exit, barred("exitControl"));
      setText(exit, armed ? "Sure?" : "Exit");
      const offered = hexapod.evt.configurationsAvailable?.overrides.split(",") ?? [];
      setChildren(override, [...new Set(["", ...offered, hexapod.override])], (names) => {
        return names.map((value) => html("option", { value }, value || "No override"));
      });
      if (override.value !== hexapod.override) override.value = hexapod.override;
      override.disabled = Boolean(barred("start") && barred("standby"));
    },
  };
}
