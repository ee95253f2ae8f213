/** The types that a field can have, by their SAL names. */
export type SalType =
  | "boolean"
  | "byte"
  | "short"
  | "int"
  | "long"
  | "long long"
  | "unsigned short"
  | "unsigned int"
  | "float"
  | "double"
  | "string";

/** One field of a topic. */
export interface FieldSpec {
  /** Its SAL type. `long` has 32 bits; `long long` has 64 and is a bigint. */
  readonly type: SalType;
  /** Above 1, the field is an array of this length. */
  readonly count?: number;
  /** Default: "unitless". */
  readonly units?: string;
  /** The field may hold null, as the cameras' sensors do when they have no reading. */
  readonly nullable?: boolean;
}

/** A topic's own fields, in wire order. */
export type TopicSpec = Readonly<Record<string, FieldSpec>>;

/**
 * A component's interface, as plain data. Write it `as const`, and its topics are typed.
 *
 * ```ts
 * import { type Component, GENERIC_CSC } from "@hexrot/stack/csc";
 *
 * export const Heater = {
 *   name: "Heater",
 *   indexed: false,
 *   commands: { ...GENERIC_CSC.commands, heat: { power: { type: "double", units: "W" } } },
 *   events: GENERIC_CSC.events,
 *   telemetry: { temperature: { value: { type: "double", units: "deg_C" } } },
 * } as const satisfies Component;
 * ```
 */
export interface Component {
  /** The SAL name. */
  readonly name: string;
  /** Whether there can be several, told apart by `salIndex`. */
  readonly indexed: boolean;
  /** The commands, by bare name. */
  readonly commands: Readonly<Record<string, TopicSpec>>;
  /** The events, by bare name. */
  readonly events: Readonly<Record<string, TopicSpec>>;
  /** The telemetry topics, by name. */
  readonly telemetry: Readonly<Record<string, TopicSpec>>;
  /** The release of the observatory's interface files that this follows. */
  readonly xmlVersion?: string;
  /** `private_revCode` by attribute name, such as `cmd_move`. No reader checks it. */
  readonly revCodes?: Readonly<Record<string, string>>;
  /**
   * The telemetry topics that the observatory defines in Avro files and not in XML. On Kafka their
   * own fields come before the common ones.
   */
  readonly avroTopics?: readonly string[];
}

/** The values of an enumeration, by name. */
export type Enumeration = Readonly<Record<string, number>>;

/**
 * What explains a component to people. It is kept apart from the definition, which travels to
 * gateways and into recordings. A topic's key is its attribute name, such as `cmd_move`. A field's
 * key is like `cmd_move.x`, and an enumeration's like `enum_ControllerState`.
 */
export interface Glossary {
  /** What the topics and fields mean, by key. The component's own description has the key "". */
  readonly descriptions?: Readonly<Record<string, string>>;
  /** The enumerations, by name. */
  readonly enumerations?: Readonly<Record<string, Enumeration>>;
  /** The name of a field's enumeration, by the field's key. */
  readonly fieldEnumerations?: Readonly<Record<string, string>>;
  /** The names of the component's indices. */
  readonly indices?: Enumeration;
}

/** A definition that was read at run time, with what its source says about it. */
export interface ExplainedComponent {
  /** The definition. */
  readonly component: Component;
  /** The descriptions and enumerations. */
  readonly glossary: Glossary;
}

/** The fields that every message starts with. Each write refills them. */
export interface CommonFields {
  /** The writer's index. Only an indexed component has it. */
  salIndex?: number;
  /** When it was sent, in TAI unix seconds. */
  private_sndStamp: number;
  /** When it was received, in TAI unix seconds. */
  private_rcvStamp: number;
  /** When it was sent, in UTC unix seconds. */
  private_efdStamp: number;
  /** `private_sndStamp`, but Hexrot never lets it run backwards: it orders one writer's messages. */
  private_kafkaStamp: number;
  /** Its number on its topic. An ack has that of its command. */
  private_seqNum: number;
  /** See {@link Component.revCodes}. */
  private_revCode: string;
  /** The writer: `user@host`, `Name` or `Name:index`. */
  private_identity: string;
  /** The writer's process id. */
  private_origin: number;
}

/**
 * The JavaScript type of one item of a field. `Wide` is that of a 64-bit integer.
 *
 * @internal
 */
export type ScalarOf<T extends SalType, Wide = bigint> = T extends "boolean" ? boolean
  : T extends "string" ? string
  : T extends "long long" ? Wide
  : number;

/**
 * Whether a field is an array.
 *
 * @internal
 */
export type IsArray<F> = F extends { count: 1 } ? false
  : F extends { count: number } ? true
  : false;

/** The values of a topic's own fields. */
export type Data<T extends TopicSpec> = string extends keyof T ? Record<string, unknown> : {
  -readonly [Name in keyof T]: IsArray<T[Name]> extends true ? ScalarOf<T[Name]["type"]>[]
    : ScalarOf<T[Name]["type"]> | (T[Name] extends { nullable: true } ? null : never);
};

/** Values for some of a topic's fields. Null and undefined are skipped. */
export type DataInput<T extends TopicSpec> = string extends keyof T
  ? Readonly<Record<string, unknown>>
  :
    & {
      readonly [Name in keyof T]?:
        | (IsArray<T[Name]> extends true ? ArrayLike<ScalarOf<T[Name]["type"], bigint | number>>
          : ScalarOf<T[Name]["type"], bigint | number>)
        | null;
    }
    & { readonly salIndex?: number };

/** A whole message of a topic. */
export type Message<T extends TopicSpec = TopicSpec> = Data<T> & CommonFields;

/** The message of one of a component's commands. */
export type CommandOf<C extends Component, Name extends keyof C["commands"]> = Message<
  C["commands"][Name]
>;

/** The message of one of a component's events. */
export type EventOf<C extends Component, Name extends keyof C["events"]> = Message<
  C["events"][Name]
>;
