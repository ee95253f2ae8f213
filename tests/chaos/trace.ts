import type { Bus, TopicInfo } from "../../csc/mod.ts";
import { type Clock, monotonic, type Network } from "../../tcpip/mod.ts";

/** Fields of a log message that tell where the source lies, and nothing of the run. */
const PLACES = new Set(["filePath", "functionName", "lineNumber", "traceback"]);
const STORY_LENGTH = 45;

/** A 64-bit hash of all that happens in a run, and its last events in words. */
export class Trace {
  readonly #clock;
  readonly #number = new Float64Array(1);
  readonly #words = new Int32Array(this.#number.buffer);
  readonly #story: [number, string][] = [];
  #low = 0x811c9dc5;
  #high = 0x1b873593;

  constructor(clock?: Clock) {
    this.#clock = clock;
  }

  get hex() {
    return [this.#high, this.#low].map((n) => (n >>> 0).toString(16).padStart(8, "0")).join("");
  }

  get story() {
    // The first line tells what kind of world it is.
    return this.#story.filter((_, i, all) => i === 0 || i >= all.length - STORY_LENGTH)
      .map(([time, text]) => `${time.toFixed(3).padStart(9)}  ${text}`).join("\n");
  }

  tell(text: string) {
    this.#story.push([monotonic(this.#clock!), text]);
  }

  /** Adds what has just happened, with its time. */
  add(what: string, value: unknown) {
    if (this.#clock) this.#mix(monotonic(this.#clock));
    this.#mix(what);
    this.#mix(value);
  }

  #mix(value: unknown) {
    if (typeof value === "string") {
      for (let i = 0; i < value.length; i++) this.#word(value.charCodeAt(i));
    } else if (value instanceof Uint8Array) {
      for (let i = 0; i < value.length; i += 4) {
        this.#word(value[i] | value[i + 1] << 8 | value[i + 2] << 16 | value[i + 3] << 24);
      }
    } else if (Array.isArray(value)) { for (const item of value) this.#mix(item); }
    else if (typeof value === "object") {
      for (const name in value) if (!PLACES.has(name)) this.#mix(value[name as never]);
    } else if (Number.isNaN(value)) this.#word(-1);
    else {
      this.#number[0] = Number(value);
      this.#word(this.#words[0]);
      this.#word(this.#words[1]);
    }
  }

  #word(word: number) {
    const low = Math.imul(this.#low ^ word, 0x9e3779b1);
    this.#low = low ^ low >>> 15;
    this.#high = Math.imul((this.#high << 13 | this.#high >>> 19) + this.#low, 0x85ebca6b);
  }
}

// deno-lint-ignore no-explicit-any -- A tap sees the messages of every topic.
export type Tap = (topic: TopicInfo, message: any) => void;

/** A view of a bus that shows what its parties write, and what they are given. */
export function tappedBus(bus: Bus, wrote: Tap, got?: Tap): Bus {
  return {
    async open(options) {
      const channel = await bus.open(
        !got ? options : {
          ...options,
          onMessage(topic, message) {
            got(topic, message);
            options.onMessage(topic, message);
          },
        },
      );
      return {
        ...channel,
        write(topic, message) {
          wrote(topic, message);
          channel.write(topic, message);
        },
      };
    },
    close: () => bus.close(),
    [Symbol.asyncDispose]: () => bus.close(),
  };
}

/** A view of a network that shows what its clients write, as they write it. */
export function tappedNetwork(network: Network, wrote: (bytes: Uint8Array) => void): Network {
  return {
    clock: network.clock,
    listen: (options) => network.listen(options),
    async connect(options) {
      const socket = await network.connect(options);
      const write = socket.write.bind(socket);
      return Object.assign(socket, { write: (bytes: Uint8Array) => (wrote(bytes), write(bytes)) });
    },
  };
}
