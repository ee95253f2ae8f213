import type { ChannelOptions } from "../bus/bus.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { SchemaRegistry } from "./registry.ts";
import type { Settings } from "./settings.ts";

/** What the parts of one channel share. */
export interface Context {
  readonly options: ChannelOptions;
  readonly settings: Settings;
  readonly registry: SchemaRegistry;
  /** Aborts when the channel is closed or lost, or its opening is given up. */
  readonly signal: AbortSignal;
  /** How much is waiting for schemas, in all of the channel's topics. */
  readonly backlog: { bytes: number };
  /** The Kafka name of one of the component's topics. */
  nameOf(topic: TopicInfo): string;
  /** Logs a warning, unless one of the same `kind` was logged just now. */
  warn(kind: string, message: string): void;
  /** Keeps the likeliest reason why the opening is taking long. */
  blame(reason: string): void;
  /** Runs work that the channel waits for when it closes. If it fails, the channel is lost. */
  spawn(task: Promise<unknown>): void;
  /** Ends the channel for good. */
  lose(error: Error): void;
}
