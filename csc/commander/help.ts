import type { Glossary } from "../definition/component.ts";
import type { FieldInfo, TopicInfo } from "../definition/component_info.ts";
import { matchName, visibleFields } from "./parse_line.ts";
import { enumerationOf, listMembers } from "./parse_value.ts";

/** What the commands of every CSC do, for a component whose glossary does not say. */
const GENERIC_DESCRIPTIONS: Readonly<Record<string, string>> = {
  "cmd_enterControl": "Go from OFFLINE to STANDBY.",
  "cmd_start": "Read the configuration, and go from STANDBY to DISABLED.",
  "cmd_start.configurationOverride": "A file to read after the usual ones, as NAME or NAME:COMMIT.",
  "cmd_enable": "Go from DISABLED to ENABLED, where the device takes commands.",
  "cmd_disable": "Go from ENABLED to DISABLED.",
  "cmd_standby": "Go from DISABLED or FAULT to STANDBY.",
  "cmd_exitControl": "Go from STANDBY to OFFLINE, which ends most CSCs.",
  "cmd_setLogLevel": "Choose which log messages are sent.",
  "cmd_setLogLevel.level": "The lowest: 10 for debugging, 20 information, 30 warnings, 40 errors.",
};

function label({ name, type, count, units }: FieldInfo): string {
  const hint = type === "boolean" ? "true|false" : units === "unitless" ? "" : units;
  return `${name}${count > 1 ? `[${count}]` : ""}${hint && `(${hint})`}`;
}

function table(rows: readonly (readonly string[])[]): string[] {
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.map(([name, text]) => `  ${name.padEnd(width)}  ${text}`.trimEnd());
}

/** Every command on a line of its own: the component's with their fields, and then the others. */
export function commandList(
  commands: readonly TopicInfo[],
  others: Record<string, string>,
): string[] {
  return [
    "Give values in order or as name=value. A value that is left out is 0.",
    ...table([
      ...commands.map((topic) => [topic.name, visibleFields(topic).map(label).join(" ")]),
      ...Object.entries(others),
    ]),
  ];
}

/** One command's usage, what it does, and what each of its fields means. */
export function commandHelp(topic: TopicInfo, glossary: Glossary): string[] {
  const about = (key: string): string =>
    glossary.descriptions?.[key] ?? GENERIC_DESCRIPTIONS[key] ?? "";
  const fields = visibleFields(topic);
  const rows = fields.map((field) => {
    const members = enumerationOf(glossary, topic, field);
    const text = about(`${topic.attrName}.${field.name}`);
    return [label(field), `${text}${members ? ` ${listMembers(members)}` : ""}`.trimStart()];
  });
  const usage = ["Usage:", topic.name, ...fields.map(({ name }) => name)].join(" ");
  return [usage, about(topic.attrName), ...table(rows)].filter(Boolean);
}

/** What may follow a command's `words`: the fields that are left, or the values of a boolean. */
export function fieldChoices(topic: TopicInfo, words: readonly string[], begun: string): string[] {
  const fields = visibleFields(topic);
  const names = fields.map(({ name }) => name);
  const nameIn = (word: string): string | undefined => matchName(word.split("=")[0], names);
  if (begun.includes("=")) {
    const field = fields.find(({ name }) => name === nameIn(begun));
    return field?.type === "boolean" ? [`${field.name}=true`, `${field.name}=false`] : [];
  }
  const given = words.map((word, i) => word.includes("=") ? nameIn(word) : names[i]);
  return names.filter((name) => !given.includes(name)).map((name) => `${name}=`);
}
