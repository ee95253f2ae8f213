import type { Component } from "../definition/component.ts";
import {
  type ComponentInfo,
  describeComponent,
  type TopicInfo,
} from "../definition/component_info.ts";
import { type Contents, CREATE_RECORDING, openReadOnly, readContents } from "./file.ts";
import { createSql, placesOf, tableOf } from "./layout.ts";
import type { Setup } from "./writer.ts";

/** What a file needs before components can be recorded in it. */
export interface Plan extends Pick<Setup, "create" | "definitions" | "unclosed"> {
  /** The time of the last message that the file has already. */
  readonly end: number;
}

function existing(path: string): Contents | undefined {
  try {
    using database = openReadOnly(path);
    return readContents(database);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

function shapeOf({ fields }: TopicInfo): string {
  return [...fields.values()].map(({ name, type, count }) => `${name} ${type} ${count}`).join();
}

/** A definition with the topics of both. @throws {Error} If they disagree on one. */
function merge(old: ComponentInfo | undefined, next: ComponentInfo): ComponentInfo {
  if (!old) return next;
  for (const [key, topic] of next.topics) {
    const other = old.topics.get(key);
    if (other && shapeOf(other) !== shapeOf(topic)) {
      throw new Error(`it has ${next.name}.${topic.name} with other fields; use a new file`);
    }
  }
  const [a, b] = [old.definition, next.definition];
  const definition: Component = {
    ...b,
    commands: { ...a.commands, ...b.commands },
    events: { ...a.events, ...b.events },
    telemetry: { ...a.telemetry, ...b.telemetry },
  };
  return describeComponent(definition);
}

/** Looks at a file without changing it. @throws {Error} If it cannot take these components. */
export function planRecording(path: string, components: readonly ComponentInfo[]): Plan {
  const contents = existing(path);
  const known = new Map(contents?.components.map((component) => [component.name, component]));
  const create = contents ? [] : [CREATE_RECORDING];
  for (const component of components) {
    const old = known.get(component.name);
    known.set(component.name, merge(old, component));
    for (const [key, topic] of component.topics) {
      if (old?.topics.has(key)) continue;
      create.push(createSql(tableOf(component.name, topic), placesOf(topic)));
    }
  }
  const last = contents?.runs.at(-1);
  return {
    create: create.join(";\n"),
    definitions: [...known].map(([name, { definition }]) => [name, JSON.stringify(definition)]),
    unclosed: last?.closed === false,
    end: last?.end ?? -Infinity,
  };
}
