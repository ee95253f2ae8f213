import { assertEquals, assertRejects } from "@std/assert";
import {
  array,
  bytesOf,
  ConnectionError,
  f64,
  i64,
  IncompleteReadError,
  LimitOverrunError,
  readInto,
  struct,
  UnicodeError,
  writeFrom,
} from "../../tcpip/mod.ts";
import { bytes, Changes, LOST, pair, text, UP, withRawPeer } from "./fixtures.ts";

const Sample = struct({ aDouble: f64, threeInts: array(i64, 3) });

Deno.test("each read takes what each write sent, in both directions", async () => {
  await using rig = await pair();
  for (const [from, to] of [[rig.client, rig.server], [rig.server, rig.client]]) {
    await from.write(bytes("abc"));
    await from.writeLines([bytes("one\n"), bytes("two;;three\nfour!")]);
    await from.writeStr("µ 🔭");
    await from.writeJson({ a: [1, null], b: "µ\r\n" });
    assertEquals([await to.read(0), await to.read(1)].map(text), ["", "a"]);
    assertEquals(text(await to.readExactly(2)), "bc");
    assertEquals(text(await to.readLine()), "one\n");
    assertEquals(text(await to.readUntil(bytes(";;"))), "two;;");
    assertEquals([await to.readUntil(), await to.readUntil("!")].map(text), ["three\n", "four!"]);
    assertEquals(await to.readStr(), "µ 🔭");
    assertEquals(await to.readJson(), { a: [1, null], b: "µ\r\n" });
  }
});

Deno.test("structs travel through the methods and the free functions", async () => {
  await using rig = await pair();
  const sent = [1, 2, 3].map((n) => Sample.create({ aDouble: n, threeInts: [-n, 2, 3] }));
  await rig.client.writeFrom(sent[0], sent[1], { signal: new AbortController().signal });
  await writeFrom(rig.client.writer!, sent[2]);
  const got = sent.map(() => Sample.create());
  await Promise.all([
    rig.server.readInto(got[0]),
    rig.server.readInto(got[1]),
    readInto(rig.server.reader!, got[2]),
  ]);
  assertEquals(got.map(bytesOf), sent.map(bytesOf));
});

Deno.test("a write copies its data, so that the caller may change it", async () => {
  await using rig = await pair();
  const value = Sample.create();
  await Promise.all(
    [1, 2, 3].map((n) => rig.client.writeFrom(Object.assign(value, { aDouble: n }))),
  );
  for (const n of [1, 2, 3]) {
    await rig.server.readInto(value);
    assertEquals(value.aDouble, n);
  }
});

Deno.test("at EOF, read and readLine return what there is", async () => {
  for (const [rest, read] of [["ab", "readLine"], ["ab", -1], ["", 5], ["", "readLine"]] as const) {
    await using rig = await withRawPeer();
    const reading = read === "readLine" ? rig.client.readLine() : rig.client.read(read);
    await rig.peer.write(bytes(rest));
    await rig.peer.closeWrite();
    assertEquals([text(await reading), rig.client.connected], [rest, false]);
  }
});

Deno.test("at EOF, the other reads close, call back and throw with the partial data", async () => {
  const value = Sample.create({ aDouble: 7 });
  for (const name of ["readExactly", "readInto", "readUntil", "readStr", "readJson"] as const) {
    const changes = new Changes();
    await using rig = await withRawPeer({ ...changes, monitorConnectionInterval: 0 });
    await rig.peer.write(bytes("ab"));
    await rig.peer.closeWrite();
    const argument = { readExactly: 3, readInto: value }[name as string];
    const error = await assertRejects(
      () => rig.client[name](argument as never),
      IncompleteReadError,
    );
    assertEquals([text(error.partial), changes.seen], ["ab", [UP, LOST]]);
  }
  assertEquals(value.aDouble, 7);
});

Deno.test("over the limit, readUntil keeps the data and readLine drops the line", async () => {
  await using rig = await pair({ limit: 4 });
  await rig.client.write(bytes("1234\r\n12345\r\n1234\n"));
  assertEquals(await rig.server.readStr(), "1234");
  await assertRejects(() => rig.server.readStr(), LimitOverrunError, "4 bytes");
  await assertRejects(() => rig.server.readUntil(), LimitOverrunError);
  assertEquals(text(await rig.server.read(1)), "1");
  await assertRejects(() => rig.server.readLine(), LimitOverrunError, "discarded");
  assertEquals(text(await rig.server.readLine()), "1234\n");
});

Deno.test("each encoding has its own bytes", async () => {
  for (
    const [encoding, terminator, line, hex] of [
      ["utf-8", undefined, "\ufeffµ", "efbbbfc2b50d0a"],
      ["ascii", "\n", "a\x7f", "617f0a"],
      ["latin_1", new Uint8Array([0]), "µ\x80ÿ", "b580ff00"],
      // The terminator's two bytes also straddle these two characters.
      ["utf_16_le", "\n", "\u0a41\u4100🔭", "410a00413dd82ddd0a00"],
    ] as const
  ) {
    await using rig = await pair({ encoding, terminator });
    for (let i = 0; i < 2; i++) await rig.client.writeStr(line);
    await rig.client.writeJson("🔭");
    assertEquals((await rig.server.readExactly(hex.length / 2)).toHex(), hex);
    assertEquals([await rig.server.readStr(), await rig.server.readJson()], [line, "🔭"]);
  }
});

Deno.test("encodings are strict both ways, and the next line is unharmed", async () => {
  for (
    const [encoding, unfit, invalid] of [
      ["utf-8", "\ud800", [0xb5]],
      ["ascii", "µ", [0x80]],
      ["latin-1", "€", undefined],
      ["utf-16le", "\udc00", [0x00, 0xd8]],
    ] as const
  ) {
    await using rig = await pair({ encoding });
    await assertRejects(() => rig.client.writeStr(unfit), UnicodeError, encoding);
    if (invalid) {
      await rig.client.writeLines([new Uint8Array(invalid), rig.client.terminator]);
      await assertRejects(() => rig.server.readStr(), UnicodeError, encoding);
    }
    await rig.client.writeStr("next");
    assertEquals(await rig.server.readStr(), "next");
  }
});

Deno.test("bad arguments and bad JSON are refused, and the connection stays", async () => {
  await using rig = await pair();
  const { client, server } = rig;
  for (const count of [-2, 0.5, NaN, 2 ** 26 + 1]) {
    await assertRejects(() => client.read(count), RangeError, `${count} bytes`);
    await assertRejects(() => client.readExactly(count), RangeError);
    await assertRejects(() => client.reader!.peek(count), RangeError);
    await assertRejects(() => Promise.try(() => client.reader!.skip(count)), RangeError);
  }
  await assertRejects(() => client.readUntil(""), RangeError, "empty separator");
  await assertRejects(() => client.write("text" as never), TypeError, "writeStr");
  await assertRejects(() => client.writeFrom({ aDouble: 1 } as never), TypeError, "create()");
  await assertRejects(() => client.writeJson({ z: NaN }), TypeError, "z is NaN");
  for (const data of [undefined, 1n]) await assertRejects(() => client.writeJson(data), TypeError);
  await client.writeStr("{");
  await client.writeJson(1);
  await assertRejects(() => server.readJson(), SyntaxError);
  assertEquals(await server.readJson(), 1);
});

Deno.test("an error quotes what could not be read, briefly and as text", async () => {
  for (
    const [read, sent, options, quoted] of [
      ["readJson", '{"a": 1,}\r\n', {}, String.raw`JSON at position 8: "{\"a\": 1,}"`],
      ["readJson", "\x1b[2Jµ\u202e\r\n", {}, String.raw`JSON: "\x1b[2Jµ\u{202e}"`],
      ["readJson", `${"x".repeat(5000)}\r\n`, {}, `"${"x".repeat(60)}"… (5000 characters)`],
      ["readStr", "aµ\r\n", { encoding: "ascii" }, String.raw`position 1 of "a\xc2\xb5"`],
      ["readStr", new Uint8Array([65, 0xb5, 13, 10]), {}, String.raw`utf-8: "A\xb5"`],
      ["readStr", "ends\nwrongly\n", {}, String.raw`no separator: "ends\nwrongly\n"`],
      ["readStr", "1234567", { limit: 4 }, 'stay unread: "1234567"'],
      ["readLine", "1234567\n", { limit: 4 }, String.raw`discarded: "1234567\n"`],
    ] as const
  ) {
    await using rig = await withRawPeer(options);
    await rig.peer.write(typeof sent === "string" ? bytes(sent) : sent);
    await rig.peer.closeWrite();
    const { message } = await assertRejects(() => rig.client[read](), Error);
    assertEquals(message.slice(-quoted.length), quoted);
  }
});

Deno.test("a local close fails the reads that wait", async () => {
  await using rig = await pair();
  const reads = [1, 2].map(() =>
    assertRejects(() => rig.client.readStr(), ConnectionError, "closed")
  );
  await rig.client.close();
  await Promise.all(reads);
});

Deno.test("an aborted write is sent whole if it had begun, and otherwise not at all", async () => {
  await using rig = await pair();
  const size = 12 << 20;
  const abort = new AbortController();
  const aborted = [new Uint8Array(size), bytes("never")].map((data) =>
    assertRejects(() => rig.client.write(data, abort), DOMException)
  );
  const last = rig.client.writeStr("last");
  abort.abort();
  await Promise.all(aborted);
  await rig.server.readExactly(size);
  assertEquals(await rig.server.readStr(), "last");
  await last;
});
