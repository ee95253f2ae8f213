// The controls of the `Simulator` component, shown once it has been heard.
/** @import { Facts, Reading, SimulatorComponent } from "../types.ts" */
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { canDemonstrate, demonstrate } from "./demo.js";
import {
  button,
  form,
  html,
  setAttributes,
  setBarred,
  setReading,
  setShown,
  setText,
} from "./dom.js";
import { fixed, parseNumber } from "./format.js";
import { Remote } from "./remote.js";

/** @param {string} label @param {Element} control */
function labelled(label, control) {
  return html("label", {}, html("span", {}, label), control);
}

/** @param {string} name @param {string} value */
function field(name, value) {
  return html("input", { name, value, maxlength: 64, spellcheck: "false" });
}

/** @param {NonNullable<Facts["simulator"]>} about @param {Hexapod[]} hexapods @returns {View} */
export function simulatorView({ component, faultKinds, mishaps, habits, filters }, hexapods) {
  /** @type {Remote<SimulatorComponent>} */
  const remote = new Remote(component, 0);
  /** @type {Reading | undefined} */
  let lastCommand;
  /** @type {Element[]} */
  const buttons = [];

  /** @param {keyof SimulatorComponent["commands"]} name @param {Record<string, unknown>} fields */
  async function run(name, fields) {
    const bad = Object.keys(fields).find((key) => Number.isNaN(fields[key]));
    if (bad) return void (lastCommand = [`${name}: not sent, ${bad} is not a number`, "fault"]);
    lastCommand = [`${name}: sent, waiting for the ack`, "busy"];
    const { ok, text } = await remote.command(name, fields);
    lastCommand = [`${name}: ${text}`, ok ? "ok" : "fault"];
  }

  /**
   * @param {keyof SimulatorComponent["commands"]} name @param {string} label
   * @param {() => Record<string, unknown>} read @param {Element[]} controls
   */
  function group(name, label, read, ...controls) {
    const submit = html("button", { name }, label);
    buttons.push(submit);
    return form(submit, () => run(name, read()), ...controls, submit);
  }

  const angles = [field("elevation", "60"), field("azimuth", "0"), field("rotation", "0")];
  const point = group(
    "point",
    "Point",
    () => Object.fromEntries(angles.map(({ name, value }) => [name, parseNumber(value)])),
    ...["El °", "Az °", "Rot °"].map((label, i) => labelled(label, angles[i])),
  );
  const celsius = field("value", "10");
  const readTemperature = () => ({ value: parseNumber(celsius.value) });
  const temperature = group("temperature", "Set", readTemperature, labelled("Temp °C", celsius));
  const name = field("name", "");
  setAttributes(name, { list: "filters", required: "" });
  const names = html(
    "datalist",
    { id: "filters" },
    ...filters.map((value) => html("option", { value })),
  );
  const filter = group(
    "filter",
    "Set",
    () => ({ name: name.value }),
    labelled("Filter", name),
    names,
  );
  let open = true;
  const shutter = button("", () => run("shutter", { open }), { name: "shutter" });

  const target = html("select", { name: "index", "aria-label": "Hexapod to put the fault in" });
  target.append(...hexapods.map(({ index, name }) => html("option", { value: index }, name)));
  const groups = { Faults: faultKinds, Mishaps: mishaps, Habits: Object.keys(habits) };
  const kind = html(
    "select",
    { name: "kind", "aria-label": "Fault, mishap or habit" },
    ...Object.entries(groups).map(([label, kinds]) => {
      return html("optgroup", { label }, ...kinds.map((value) => html("option", { value }, value)));
    }),
  );
  const meaning = html("span", { class: "meaning" });
  const readFault = () => ({ index: Number(target.value), kind: kind.value });
  const inject = group("inject", "Inject", readFault, target, kind);
  const clear = button("Clear", () => run("clear", { index: Number(target.value) }), {
    name: "clear",
  });
  inject.append(clear);
  buttons.push(shutter, clear);

  let running = false;
  const demo = button("Enable and move both", async () => {
    running = true;
    await Promise.all(hexapods.filter(canDemonstrate).map(demonstrate));
    running = false;
  }, { name: "demo", class: "primary" });

  const [playing, faults, ack] = [
    html("span"),
    html("span", { class: "injected" }),
    html("output"),
  ];
  const element = html(
    "section",
    { id: "simulator", "aria-label": "Simulator", hidden: "" },
    html("div", { class: "controls" }, demo, point, temperature, filter, shutter, inject),
    html("p", {}, html("strong", {}, "Simulator"), playing, faults, meaning, ack),
  );
  return {
    element,
    render() {
      const { telescope: now, faults: injected } = remote.evt;
      setShown(element, remote.age("anything") < Infinity);
      const barred = remote.barred ?? (remote.isLive ? undefined : "The simulator is silent");
      element.classList.toggle("stale", !remote.isLive);
      for (const control of buttons) setBarred(control, barred);
      const unready = hexapods.some(canDemonstrate) ? undefined : "No simulated CSC is running";
      setBarred(demo, barred ?? (running ? "It is starting" : unready));
      open = !now?.shutterOpen;
      setText(shutter, open ? "Open shutter" : "Close shutter");
      const parts = now && [
        Number.isFinite(now.elevation)
          ? `elevation ${fixed(now.elevation, 1)}°, azimuth ${fixed(now.azimuth, 1)}°, ` +
            `rotation ${fixed(now.rotation, 1)}°`
          : "not pointed",
        Number.isFinite(now.temperature) ? `${fixed(now.temperature, 1)} °C` : "no temperature",
        now.filter ? `filter ${now.filter}` : "no filter",
        now.shutterOpen ? "shutter open" : "shutter closed",
      ];
      setText(playing, parts?.join(" · ") ?? "");
      const causes = [injected?.camera, injected?.m2].flatMap((kinds, i) => {
        return kinds ? `${hexapods[i].name}: ${kinds.replaceAll(",", ", ")}` : [];
      });
      const lasting = `Injected until cleared: ${causes.join("; ")}`;
      setReading(faults, causes.length > 0 ? [lasting, "warning"] : undefined);
      setText(meaning, kind.value in habits ? `${kind.value}: ${habits[kind.value]}` : "");
      setReading(ack, lastCommand);
    },
  };
}
