import type { Enumeration, ExplainedComponent, Glossary, TopicSpec } from "./component.ts";
import { isName, KINDS } from "./sal_names.ts";

/** A string literal in which every character is visible. */
export function literal(text: string): string {
  return JSON.stringify(text).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (char) => {
    return `\\u{${char.codePointAt(0)!.toString(16)}}`;
  });
}

/** A comment of one line that its text cannot end or turn into a directive, or no line at all. */
function comment(indent: string, description = ""): string[] {
  const text = description.slice(0, 2000).replaceAll("*/", "*\\/").replaceAll("@", "\\@");
  return text ? [`${indent}/** ${text} */`] : [];
}

function block(indent: string, name: string, lines: string[]): string[] {
  return lines.length > 0
    ? [`${indent}${name}: {`, ...lines, `${indent}},`]
    : [`${indent}${name}: {},`];
}

function fieldLines(attrName: string, topic: TopicSpec, glossary: Glossary): string[] {
  return Object.entries(topic).flatMap(([name, { type, count, units, nullable }]) => {
    const key = `${attrName}.${name}`;
    const enumeration = glossary.fieldEnumerations?.[key];
    const about = [glossary.descriptions?.[key], enumeration && `See the enum ${enumeration}.`];
    const parts = [
      `type: "${type}"`,
      count && `count: ${count}`,
      units && `units: ${literal(units)}`,
      nullable && "nullable: true",
    ];
    return [
      ...comment("      ", about.filter(Boolean).join(" ")),
      `      ${name}: { ${parts.filter(Boolean).join(", ")} },`,
    ];
  });
}

function enumLines(name: string, members: Enumeration, description?: string): string[] {
  const lines = Object.entries(members).map(([member, value]) => {
    // TypeScript does not let a member's name be a number, even in quotes.
    return `  ${isName(member) ? member : `_${member}`} = ${BigInt(value)},`;
  });
  return ["", ...comment("", description), `export enum ${name} {`, ...lines, "}"];
}

/**
 * A TypeScript module that exports a definition and its enumerations. The definition must have been
 * checked, and the names that the module exports must start with a capital, so that none is a
 * reserved word or the name of its one import.
 */
export function definitionSource(
  { component, glossary }: ExplainedComponent,
  origin: string,
): string {
  const { name, indexed, avroTopics } = component;
  const { descriptions = {}, enumerations = {}, indices = {} } = glossary;
  const enums = Object.entries(enumerations);
  if (Object.keys(indices).length > 0) enums.push(["SalIndex", indices]);
  const taken = new Set([name]);
  return [
    `// Written by \`hexrot interface ${name}\` from ${origin}.`,
    'import type * as csc from "@hexrot/stack/csc";',
    "",
    ...comment("", `The interface of ${name}. ${descriptions[""] ?? ""}`.trim()),
    `export const ${name} = {`,
    `  name: "${name}",`,
    `  indexed: ${indexed},`,
    ...KINDS.flatMap(({ group, attr }) => {
      const topics = Object.entries(component[group]).flatMap(([topic, fields]) => [
        ...comment("    ", descriptions[attr + topic]),
        ...block("    ", topic, fieldLines(attr + topic, fields, glossary)),
      ]);
      return block("  ", group, topics);
    }),
    ...avroTopics
      ? ["  avroTopics: [", ...avroTopics.map((topic) => `    "${topic}",`), "  ],"]
      : [],
    "} as const satisfies csc.Component;",
    ...enums.flatMap(([title, members]) => {
      const description = descriptions[`enum_${title}`];
      while (taken.has(title)) title += "_";
      taken.add(title);
      return enumLines(title, members, description);
    }),
    "",
  ].join("\n");
}
