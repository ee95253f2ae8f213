// The names and types that SAL allows in a definition.
import type { SalType } from "./component.ts";

/** Each sort of topic, with its key in a definition and the prefixes of its two long names. */
export const KINDS = [
  { kind: "command", group: "commands", attr: "cmd_", sal: "command_" },
  { kind: "event", group: "events", attr: "evt_", sal: "logevent_" },
  { kind: "telemetry", group: "telemetry", attr: "tel_", sal: "" },
] as const;

// deno-fmt-ignore
export const SAL_TYPES: readonly SalType[] = [
  "boolean", "byte", "short", "int", "long", "long long", "unsigned short", "unsigned int",
  "float", "double", "string",
];

/** Matches the names of the fields that every message has. */
export const RESERVED_FIELD = /^(salIndex$|private_)/;

/** What {@link isName} asks for, in words. */
export const NAME_RULE = "a letter and up to 127 more letters, digits or underscores";

/** Whether a component, topic or field may be called this. */
export function isName(name: unknown): boolean {
  return typeof name === "string" && /^[A-Za-z]\w{0,127}$/.test(name);
}

/** The group and the other names of the topic that has this name on the wire. */
export function topicNames(
  salName: string,
): { group: typeof KINDS[number]["group"]; name: string; attrName: string } {
  const { group, attr, sal } = KINDS.find(({ sal }) => salName.startsWith(sal))!;
  const name = salName.slice(sal.length);
  return { group, name, attrName: attr + name };
}
