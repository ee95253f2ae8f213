import { LogLevel } from "../../tcpip/mod.ts";
import { isFinalAck, type RawMessage, SalRetCode, State, type TopicInfo } from "../../csc/mod.ts";
import { IncludedOffset } from "./included_offset.ts";
import { clip, inWords, resultOf } from "./page/format.js";
import type { Tone } from "./types.ts";

/** How many entries are kept of each sort: routine ones, and warnings and faults. */
export const MAX_ENTRIES = 200;
/** The most characters of an entry. */
const MAX_LENGTH = 2000;
/** The most characters of a sender's name. */
const MAX_SENDER = 100;

/** One line of the log. */
export interface Entry {
  readonly id: number;
  /** UTC unix seconds. */
  readonly time: number;
  readonly level: string;
  readonly tone: Tone;
  readonly text: string;
  /** Who sent it, if it is a command. */
  readonly sender?: string;
  /** The journal's revision when it last changed. */
  readonly revision: number;
}

/** What brings a copy of a journal up to date. */
export interface JournalUpdate {
  readonly revision: number;
  /** The entries that are new or have changed. */
  readonly changed: readonly Entry[];
  /** The ids of all entries, oldest first, unless nothing has changed. */
  readonly kept?: readonly number[];
}

/** A command and its final ack. Kafka may deliver either of them first. */
interface Exchange {
  command?: { name: string; entry: Entry; words: string };
  ack?: RawMessage;
}

function toneOfLevel(level: number): Tone {
  if (level >= LogLevel.ERROR) return "fault";
  return level >= LogLevel.WARNING ? "warning" : "idle";
}

/**
 * One hexapod's log: its own messages, its states, and everyone's commands with their results. A
 * night of routine entries cannot push a fault out.
 */
export class Journal {
  /** What the commands and events say of the compensation that the position includes. */
  readonly offset: IncludedOffset = new IncludedOffset();
  readonly #routine = new Map<number, Entry>();
  readonly #serious = new Map<number, Entry>();
  readonly #exchanges = new Map<string, Exchange>();
  #revision = 0;

  /** Takes any message of the hexapod. `time` is in UTC unix seconds. */
  add(topic: TopicInfo, message: RawMessage, time: number): void {
    this.offset.add(topic.attrName, message);
    if (topic.kind === "command") this.#command(topic, message, time);
    else if (topic.kind === "ack" && isFinalAck(Number(message.ack))) {
      const { identity, origin, private_seqNum, cmdtype } = message;
      const ack = { ack: message.ack, result: clip(String(message.result), MAX_LENGTH) };
      this.#pair([identity, origin, private_seqNum, cmdtype], { ack });
    } else if (topic.attrName === "evt_logMessage") {
      const level = Number(message.level);
      const text = `${message.message}\n${message.traceback}`.trim();
      this.#put({ time, level: inWords(LogLevel, level), tone: toneOfLevel(level), text });
    } else if (topic.attrName === "evt_summaryState") {
      const state = Number(message.summaryState);
      const tone = state === State.FAULT ? "fault" : "idle";
      this.#put({ time, level: "State", tone, text: State[state] ?? String(state) });
    }
  }

  /** What has happened after `revision`. */
  since(revision: number): JournalUpdate {
    if (revision === this.#revision) return { revision, changed: [] };
    const all = [...this.#routine.values(), ...this.#serious.values()].sort((a, b) => a.id - b.id);
    const changed = all.filter((entry) => entry.revision > revision);
    return { revision: this.#revision, changed, kept: all.map(({ id }) => id) };
  }

  #command({ name, publicFields, cmdtype }: TopicInfo, message: RawMessage, time: number): void {
    const { private_identity: identity, private_origin, private_seqNum } = message;
    // The step sizes of a command that takes them from the configuration mean nothing.
    const unused = message.overwriteStepSizeFromConfig ? /^stepSize/ : undefined;
    const values = publicFields.filter((field) => !unused?.test(field.name))
      .map((field) => ` ${field.name}=${message[field.name]}`);
    const words = clip(name + values.join(""), MAX_LENGTH / 2);
    const sender = clip(String(identity), MAX_SENDER);
    const text = `${words}: no result yet`;
    const entry = this.#put({ time, level: "Command", tone: "busy", text, sender });
    const key = [identity, private_origin, private_seqNum, cmdtype];
    this.#pair(key, { command: { name, entry, words } });
  }

  #pair(parts: unknown[], half: Exchange): void {
    const key = parts.map((part) => clip(String(part), MAX_SENDER)).join(" ");
    const { command, ack } = { ...this.#exchanges.get(key), ...half };
    if (!command || !ack) {
      this.#exchanges.set(key, half);
      return dropOldest(this.#exchanges);
    }
    this.#exchanges.delete(key);
    const ok = ack.ack === SalRetCode.CMD_COMPLETE;
    if (ok) this.offset.accepted(command.name);
    const result = ok ? resultOf(command.name) : ack.result || SalRetCode[Number(ack.ack)];
    // A newer move or a stop aborts a command, which is no fault.
    const tone = ok ? "ok" : ack.ack === SalRetCode.CMD_ABORTED ? "idle" : "fault";
    if (tone === "fault") this.#routine.delete(command.entry.id);
    else if (!this.#routine.has(command.entry.id)) return;
    this.#put({ ...command.entry, tone, text: `${command.words}: ${result}` });
  }

  #put(fields: Omit<Entry, "id" | "revision">): Entry {
    const revision = ++this.#revision;
    const entry = { id: revision, ...fields, text: clip(fields.text, MAX_LENGTH), revision };
    const alike = ["warning", "fault"].includes(entry.tone) ? this.#serious : this.#routine;
    dropOldest(alike.set(entry.id, entry));
    return entry;
  }
}

function dropOldest<Key>(map: Map<Key, unknown>): void {
  if (map.size > MAX_ENTRIES) map.delete(map.keys().next().value!);
}
