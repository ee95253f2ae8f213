import type { Component, FieldSpec, TopicSpec } from "./component.ts";
import { ACKCMD } from "../components/generics.ts";
import { isName, KINDS, NAME_RULE, RESERVED_FIELD, SAL_TYPES } from "./sal_names.ts";

/** One field, with nothing left to defaults. */
export interface FieldInfo extends FieldSpec {
  /** The field's name. */
  readonly name: string;
  /** Above 1, the field is an array of this length. */
  readonly count: number;
  /** Its units, or "unitless". */
  readonly units: string;
}

/** What a bus and a topic need to know of a topic. */
export interface TopicInfo {
  /** Which sort of topic it is. */
  readonly kind: "command" | "event" | "telemetry" | "ack";
  /** The bare name: `move`. */
  readonly name: string;
  /** The name with its kind: `cmd_move`, `evt_inPosition`, `tel_actuators`, `ack_ackcmd`. */
  readonly attrName: string;
  /** The name on the wire: `command_move`, `logevent_inPosition`, `actuators`, `ackcmd`. */
  readonly salName: string;
  /** Its position among all the component's SAL names, which a command's acks carry. */
  readonly cmdtype: number;
  /** The value of `private_revCode`. */
  readonly revCode: string;
  /** All fields in wire order: the common ones first, but for {@link Component.avroTopics}. */
  readonly fields: ReadonlyMap<string, FieldInfo>;
  /** The topic's own fields. */
  readonly publicFields: readonly FieldInfo[];
}

/** A component definition, checked and spelt out. */
export interface ComponentInfo {
  /** The SAL name. */
  readonly name: string;
  /** Whether its messages have `salIndex`. */
  readonly indexed: boolean;
  /** The definition that this was made from. */
  readonly definition: Component;
  /** Every topic by attribute name, in the order of their SAL names. */
  readonly topics: ReadonlyMap<string, TopicInfo>;
}

const COMMON: TopicSpec = {
  private_sndStamp: { type: "double", units: "second" },
  private_rcvStamp: { type: "double", units: "second" },
  private_efdStamp: { type: "double", units: "second" },
  private_kafkaStamp: { type: "double", units: "second" },
  private_seqNum: { type: "long" },
  private_revCode: { type: "string" },
  private_identity: { type: "string" },
  private_origin: { type: "long" },
};

/** The most values in one message, counting each array item. */
const MAX_VALUES = 65536;
/** The most values in all of a component's topics, since a gateway takes definitions from peers. */
const MAX_COMPONENT_VALUES = 4 * MAX_VALUES;

function check(condition: boolean, subject: string, fault: string): void {
  if (!condition) throw new TypeError(`Cannot define ${subject}: ${fault}`);
}

function checkName(name: unknown, subject: string): void {
  check(isName(name), subject, `a name is ${NAME_RULE}`);
}

function entries<T>(record: Readonly<Record<string, T>>, subject: string): [string, T][] {
  check(typeof record === "object" && record !== null, subject, "it is not an object");
  return Object.entries(record);
}

function fieldsOf(spec: TopicSpec, topic: string): FieldInfo[] {
  const fields = entries(spec, topic).map(([name, field]) => {
    const subject = `${topic}.${name}`;
    checkName(name, subject);
    check(
      SAL_TYPES.includes(field?.type),
      subject,
      `its type must be one of ${SAL_TYPES.join(", ")}`,
    );
    const { type, count = 1, units = "unitless" } = field;
    check(Number.isInteger(count) && count >= 1, subject, "its count must be 1 or more");
    check(count === 1 || type !== "string", subject, "a string cannot be an array");
    check(typeof units === "string", subject, "its units must be text");
    check(count === 1 || !field.nullable, subject, "an array cannot be nullable");
    return { name, type, count, units, ...field.nullable && { nullable: true } };
  });
  checkSize(fields, topic, MAX_VALUES);
  return fields;
}

function checkSize(fields: readonly FieldInfo[], subject: string, limit: number): void {
  const values = fields.reduce((sum, { count }) => sum + count, 0);
  check(values <= limit, subject, `it has ${values} values, the limit is ${limit}`);
}

function describe(definition: Component): ComponentInfo {
  const { name: component, indexed, revCodes = {}, avroTopics = [] } = definition;
  checkName(component, "a component");
  check(typeof indexed === "boolean", component, "indexed must be true or false");
  check(Array.isArray(avroTopics), component, "avroTopics must be a list");
  const ownFirst = new Set(avroTopics);
  const common = fieldsOf(indexed ? { salIndex: { type: "long" }, ...COMMON } : COMMON, component);
  const named = KINDS.flatMap(({ kind, group, attr, sal }) =>
    entries(definition[group], `${component}.${group}`).map(([name, spec]) => {
      checkName(name, `${component}.${name}`);
      return { kind, name, attrName: attr + name, salName: sal + name, spec };
    })
  );
  const ack = { kind: "ack", name: "ackcmd", attrName: "ack_ackcmd", salName: "ackcmd" } as const;
  const sorted = [...named, { ...ack, spec: ACKCMD }].sort((a, b) =>
    a.salName < b.salName ? -1 : 1
  );
  const topics = sorted.map(({ spec, ...names }, cmdtype): [string, TopicInfo] => {
    const subject = `${component}.${names.name}`;
    check(
      names.salName !== sorted[cmdtype + 1]?.salName,
      subject,
      "another topic has its SAL name",
    );
    const publicFields = fieldsOf(spec, subject);
    const reserved = publicFields.find(({ name }) => RESERVED_FIELD.test(name));
    check(!reserved, subject, `${reserved?.name} is a reserved field name`);
    const inOrder = names.kind === "telemetry" && ownFirst.has(names.name)
      ? [...publicFields, ...common]
      : [...common, ...publicFields];
    const fields = new Map(inOrder.map((field) => [field.name, field]));
    const revCode = String(revCodes[names.attrName] ?? "");
    return [names.attrName, { ...names, cmdtype, revCode, fields, publicFields }];
  });
  checkSize(topics.flatMap(([, topic]) => topic.publicFields), component, MAX_COMPONENT_VALUES);
  return { name: component, indexed, definition, topics: new Map(topics) };
}

const described = new WeakMap<Component, ComponentInfo>();

/**
 * Checks a definition and spells it out. The result is kept for the next call.
 *
 * @throws {TypeError} Naming the topic or field that is invalid.
 */
export function describeComponent(definition: Component): ComponentInfo {
  check(
    typeof definition === "object" && definition !== null,
    "a component",
    "it is not an object",
  );
  if (!described.has(definition)) described.set(definition, describe(definition));
  return described.get(definition)!;
}

/**
 * A component's topics of one kind.
 *
 * @internal
 */
export function topicsOfKind(component: ComponentInfo, kind: TopicInfo["kind"]): TopicInfo[] {
  return [...component.topics.values()].filter((topic) => topic.kind === kind);
}

/**
 * `Name:index`, or `Name` if the component is not indexed.
 *
 * @internal
 */
export function nameAndIndex(
  component: Pick<Component, "name" | "indexed">,
  index: number,
): string {
  return component.indexed ? `${component.name}:${index}` : component.name;
}
