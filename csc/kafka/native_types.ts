// The plain data that goes into and comes out of librdkafka.

/** The codes of `rd_kafka_resp_err_t` that the bus acts on. Negative ones are the client's own. */
export const Code = {
  TRANSPORT: -195,
  RESOLVE: -193,
  PARTITION_EOF: -191,
  UNKNOWN_PARTITION: -190,
  ALL_BROKERS_DOWN: -187,
  TIMED_OUT: -185,
  SSL: -181,
  AUTHENTICATION: -169,
  AUTO_OFFSET_RESET: -140,
  LOG_TRUNCATION: -139,
  UNKNOWN_TOPIC: 3,
  LEADER_NOT_AVAILABLE: 5,
  REQUEST_TIMED_OUT: 7,
  TOPIC_ALREADY_EXISTS: 36,
} as const;

/** A place in a partition. */
export interface Position {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
}

/** A {@link Code} or 0, and what it means. */
export interface Outcome {
  readonly code: number;
  readonly text: string;
}

/** What a broker says of a topic. */
export interface TopicState extends Outcome {
  readonly topic: string;
  readonly partitions: number;
}

/** A topic to create. */
export interface NewTopic {
  readonly name: string;
  readonly partitions: number;
  readonly replicas: number;
  /** Keeps the newest message of each key for ever. */
  readonly compact: boolean;
}

/** The answer to a request for topics. Its own code is that of the whole request. */
export interface CreatedEvent extends Outcome {
  readonly type: "created";
  readonly results: readonly ({ readonly topic: string } & Outcome)[];
}

/** Trouble, or the end of a partition. Unless it is fatal, librdkafka keeps trying. */
export interface ErrorEvent extends Outcome {
  readonly type: "error";
  readonly fatal: boolean;
  readonly topic?: string;
  readonly partition?: number;
}

/** Something that a client reports. A log line's level is syslog's. */
export type NativeEvent =
  | CreatedEvent
  | ErrorEvent
  | Position & Readonly<{ type: "record"; value: Uint8Array }>
  | Readonly<{ type: "delivered"; tag: number }>
  | Readonly<{ type: "undelivered"; tag: number; topic: string; value: Uint8Array; text: string }>
  | Readonly<{ type: "log"; level: number; tag: string; text: string }>;
