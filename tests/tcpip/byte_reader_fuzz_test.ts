import { assertEquals } from "@std/assert";
import { ByteReader, IncompleteReadError, LimitOverrunError } from "../../tcpip/mod.ts";
import { forSeeds, type Random } from "../support/random.ts";
import { bytes, text } from "./fixtures.ts";

/** What each read gives when the whole stream is known beforehand. */
class Model {
  constructor(public rest: string, readonly limit: number) {}

  take(count: number) {
    const taken = this.rest.slice(0, count);
    this.rest = this.rest.slice(count);
    return taken;
  }

  exactly(count: number) {
    return this.rest.length < count ? `incomplete ${this.take(count)}` : this.take(count);
  }

  until(separator: string) {
    const at = this.rest.indexOf(separator);
    if ((at < 0 ? this.rest.length - separator.length + 1 : at) > this.limit) return "overrun";
    return this.exactly(at < 0 ? Infinity : at + separator.length);
  }

  line() {
    const line = this.take(this.rest.indexOf("\n") + 1 || Infinity);
    return line.replace("\n", "").length > this.limit ? "overrun" : line;
  }
}

async function microtasks(count: number) {
  while (count-- > 0) await undefined;
}

function splitSource(random: Random, data: Uint8Array) {
  const most = random.pick([1, 3, 50, 70000]);
  return {
    async read(buffer: Uint8Array) {
      await microtasks(random.int(0, 4));
      const chunk = data.subarray(0, Math.min(buffer.length, random.int(1, most)));
      data = data.subarray(chunk.length);
      buffer.set(chunk);
      return chunk.length || null;
    },
  };
}

Deno.test("fuzz: reads match the model under random splits and aborts", async () => {
  const kinds = new Set<string>();
  await forSeeds(250, async (random) => {
    const length = random.chance(0.04) ? 9000 : random.int(0, 250);
    const stream = Array.from({ length }, () => random.pick("aabbcd\r\n")).join("");
    const model = new Model(stream, random.int(1, 30));
    const reader = new ByteReader(splitSource(random, bytes(stream)), { limit: model.limit });
    while (model.rest) {
      const abort = new AbortController();
      const count = random.int(0, length > 250 ? 300 : 20);
      const separator = random.pick(["\n", "\r\n", "aab"]);
      const target = new Uint8Array(count);
      const [read, expect] = random.pick<[() => Promise<Uint8Array>, (got: string) => string]>([
        [() => reader.readExactly(count, abort), () => model.exactly(count)],
        [() => reader.fill(target, abort).then(() => target), () => model.exactly(count)],
        [() => reader.read(count, abort), (got) => model.take(Math.min(count, got.length || 1))],
        [() => reader.readUntil(bytes(separator), abort), () => model.until(separator)],
        [() => reader.readLine(abort), () => model.line()],
      ]);
      const outcome = read().then(text, (error) => {
        if (error instanceof IncompleteReadError) return `incomplete ${text(error.partial)}`;
        if (error instanceof LimitOverrunError) return "overrun";
        if (error === abort.signal.reason) return "stopped";
        throw error;
      });
      if (random.chance(0.3)) await microtasks(random.int(0, 20)).then(() => abort.abort("stop"));
      const got = await outcome;
      kinds.add(/^(incomplete|overrun|stopped)/.exec(got)?.[0] ?? "data");
      if (got !== "stopped") assertEquals(got, expect(got));
    }
    assertEquals(text(await reader.read(-1)), "");
    await Promise.all([reader.eofTask, reader.doneTask]);
  });
  assertEquals([...kinds].sort(), ["data", "incomplete", "overrun", "stopped"]);
});
