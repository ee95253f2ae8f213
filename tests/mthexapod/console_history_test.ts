import { assert, assertEquals } from "@std/assert";
import { Logger, utcFromTai, VirtualClock } from "../../tcpip/mod.ts";
import {
  type Bus,
  Controller,
  describeComponent,
  Domain,
  MemoryBus,
  MTHexapod,
  Remote,
  State,
} from "../../csc/mod.ts";
import { History, type HistoryUpdate } from "../../mthexapod/console/history.ts";
import { Journal } from "../../mthexapod/console/journal.ts";
import { plan, restingPlace } from "../../mthexapod/console/page/plan.js";
import { csvOf, plotTags } from "../../mthexapod/console/page/plot.js";
import { QUANTITIES, type Row } from "../../mthexapod/console/quantities.ts";
import { Trace } from "../../mthexapod/console/trace.ts";

const { topics } = describeComponent(MTHexapod);
const Z = QUANTITIES[0].column + 4;
const at = (z: number, x = 0) => [x, 0, z, 0, 0, 0];
const axes = (z: number) => ({ x: 0, y: 0, z, u: 0, v: 0, w: 0 });
const rowsOf = (trace: Trace): Row[] => JSON.parse(trace.json(0));

function ask(history: History, query = ""): HistoryUpdate {
  return JSON.parse(history.answer(new URL(`http://localhost/history.json?${query}`))!.body);
}

async function startHexapod(bus: Bus, clock: VirtualClock) {
  const domain = new Domain({ bus, clock });
  const controller = new Controller({ domain, component: MTHexapod, index: 2 });
  await controller.startTask;
  return { domain, controller, [Symbol.asyncDispose]: () => domain.close() };
}

function journalOf() {
  const journal = new Journal();
  let private_seqNum = 0;
  const add = (topic: string, message: object) =>
    journal.add(topics.get(topic)!, { ...message }, 0);
  const command = (name: string, ack = 303, { ackFirst = false } = {}) => {
    const { cmdtype } = topics.get(`cmd_${name}`)!;
    const id = { private_seqNum: ++private_seqNum };
    const halves = [
      () => add(`cmd_${name}`, { ...id, private_identity: "script", private_origin: 7 }),
      () => add("ack_ackcmd", { ...id, identity: "script", origin: 7, cmdtype, ack, result: "No" }),
    ];
    for (const half of ackFirst ? halves.reverse() : halves) half();
  };
  const lines = () => journal.since(0).changed.map(({ tone, text }) => `${tone} ${text}`);
  return { journal, add, command, lines };
}

Deno.test("a trace keeps one span, and loses no peak", () => {
  const trace = new Trace(3600);
  for (let second = 0; second < 3 * 3600; second++) {
    trace.add("application", { position: at(second === 9001 ? 777 : 1, NaN) }, second);
  }
  const rows = rowsOf(trace);
  assertEquals(rows.length, 601);
  const peaks = rows.filter((row) => row[Z + 1] !== 1);
  assertEquals(peaks.map((row) => [row[0], row[1], row[Z], row[Z + 1]]), [[9000, null, 1, 777]]);
  trace.add("application", { position: at(5) }, 9000);
  assertEquals(rowsOf(trace).at(-1)![0], 9000);
});

Deno.test("the history has what came before a page did, and then gives only what is new", async () => {
  const clock = new VirtualClock();
  await using bus = new MemoryBus();
  await using history = new History({ bus, clock, log: new Logger() });
  await using hexapod = await startHexapod(bus, clock);
  const { controller, domain } = hexapod;
  const remote = new Remote({ domain, component: MTHexapod, index: 2 });
  await remote.startTask;
  controller.cmd.setPivot.callback = () => {};
  await remote.cmd.setPivot.start({ z: 5 });
  const play = async (from: number, to: number) => {
    for (let z = from; z < to; z++) {
      controller.tel.application.publish({ position: at(z) });
      await clock.sleep(1);
    }
  };
  await play(0, 100);
  const first = ask(history);
  const { rows, log } = first.hexapods[2];
  assertEquals(first.time, utcFromTai(clock.now()));
  assertEquals([rows[0][Z], rows.at(-1)![Z], rows.length], [40, 99, 60]);
  assertEquals(ask(history, "span=300").hexapods[2].rows.length, 100);
  assertEquals(first.hexapods[1].rows, []);
  const { text, sender } = log.changed.find(({ level }) => level === "Command")!;
  assertEquals([text, sender], ["setPivot x=0 y=0 z=5: done", domain.identity]);

  await play(100, 102);
  const known = `time=${first.time}&log2=${log.revision}`;
  const next = ask(history, `epoch=${first.epoch}&${known}`).hexapods[2];
  assertEquals([next.rows.map((row) => row[Z]), next.log.changed], [[100, 101], []]);
  assertEquals(ask(history, `epoch=other&${known}`).hexapods[2].log, log);
  assertEquals(ask(history, `epoch=${first.epoch}&time=x&log2=x`).hexapods[2].rows.length, 60);
  assertEquals(history.answer(new URL("http://localhost/history.json?span=1e9")), undefined);
});

Deno.test("the history joins a lost bus again, and does not repeat an event", async () => {
  const clock = new VirtualClock();
  await using bus = new MemoryBus();
  await using hexapod = await startHexapod(bus, clock);
  let cut = () => {};
  const flaky = Object.assign(new MemoryBus(), {
    open: (options: Parameters<Bus["open"]>[0]) => {
      cut = () => options.onLoss(new Error("Cut"));
      return bus.open(options);
    },
  });
  await using history = new History({ bus: flaky, clock, log: new Logger() });
  const { summaryState, logMessage } = hexapod.controller.evt;
  await clock.sleep(1);
  summaryState.publish({ summaryState: State.ENABLED });
  await clock.sleep(1);
  cut();
  await clock.sleep(1);
  logMessage.publish({ level: 30, message: "Meanwhile" });
  await clock.sleep(5);
  const { changed } = ask(history).hexapods[2].log;
  assertEquals(changed.map(({ text }) => text), ["ENABLED", "Meanwhile"]);
});

Deno.test("the log pairs a command with its ack in either order, and keeps faults", () => {
  const { journal, add, command, lines } = journalOf();
  command("stop", -302, { ackFirst: true });
  command("enable", -303);
  command("disable", 301);
  assertEquals(lines(), ["fault stop: No", "idle enable: No", "busy disable: no result yet"]);
  for (let i = 0; i < 500; i++) command("standby");
  add("evt_logMessage", { level: 20, message: "x".repeat(100_000), traceback: "" });
  assertEquals([lines()[0], lines().length], ["fault stop: No", 201]);
  assertEquals(journal.since(0).changed.at(-1)!.text.length, 2001);
});

Deno.test("the offset that the position includes is known through a fault, until a move", () => {
  const { journal, add, command } = journalOf();
  const compensateAndFault = () => {
    add("evt_summaryState", { summaryState: State.ENABLED });
    add("evt_compensationMode", { enabled: true });
    add("evt_compensationOffset", axes(160));
    add("tel_application", { demand: at(160) });
    command("move");
    assertEquals(journal.offset.value, { offset: at(160), outlasted: false });
    add("evt_compensationMode", { enabled: false });
    add("evt_compensationOffset", axes(NaN));
    add("evt_summaryState", { summaryState: State.FAULT });
  };
  compensateAndFault();
  add("evt_summaryState", { summaryState: State.ENABLED });
  command("offset");
  command("move", -302);
  add("tel_application", { demand: at(170) });
  assertEquals(journal.offset.value, { offset: at(160), outlasted: true });
  command("moveInSteps");
  assertEquals(journal.offset.value, undefined);
  compensateAndFault();
  add("tel_application", { demand: at(900) });
  assertEquals(journal.offset.value, undefined);
});

Deno.test("a blank field stays: at the target, after a stop, and after a fault", () => {
  const included = { offset: at(160), outlasted: false };
  const typed = [50, ...Array(5).fill(undefined)];
  const moving = { target: at(9000), measured: at(2160.04), heading: true, included };
  assertEquals(plan(moving, typed, false).values, at(9000, 50));
  assertEquals(plan(moving, typed, true), { values: at(0, 50), destination: at(9000, 50) });

  const stopped = { ...moving, heading: false };
  assertEquals(plan(stopped, typed, false).values, at(2000, 50));
  assertEquals(plan(stopped, typed, true), { values: at(-7000, 50), destination: at(2000, 50) });
  assertEquals(restingPlace({ ...stopped, measured: at(9160.3) }), at(9000));
  assertEquals(restingPlace({ ...stopped, measured: undefined }), Array(6).fill(NaN));

  const recovered = { ...stopped, target: undefined, included: { ...included, outlasted: true } };
  assertEquals(plan(recovered, typed, false).values, at(2000, 50));
  assertEquals(plan(recovered, typed, true).values, at(0, 50));
  const offset = { ...recovered, target: at(2160), heading: true };
  assertEquals(plan(offset, typed, false).values, at(2000, 50));
  assertEquals(plan(offset, typed, true).values, at(0, 50));
});

Deno.test("a plot breaks its line at a gap, and its CSV names every column", () => {
  const trace = new Trace(600);
  for (const [time, z] of [[0, 0], [1, 4], [1.5, 10], [9, 5], [10, 5]]) {
    trace.add("application", { position: at(z) }, time);
  }
  const rows = rowsOf(trace);
  const plot = { quantity: QUANTITIES[0], rows, start: 0, end: 10, interval: 1, large: true };
  const text = JSON.stringify(plotTags(plot));
  assert(text.includes('"d":"M0 500L200 300V0M1800 250L2000 250"'), text);
  const [names, , second] = csvOf(QUANTITIES, rows).split("\r\n").map((line) => line.split(","));
  const record = Object.fromEntries(names.map((name, i) => [name, second[i]]));
  assertEquals([names.length, Object.keys(record).length], [second.length, second.length]);
  assertEquals(
    [record.time, record.position_z_um_min, record.position_z_um_max, record.bus_voltage_1_2_V_min],
    ["1970-01-01T00:00:01.000Z", "4", "10", ""],
  );
});
