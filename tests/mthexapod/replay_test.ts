import { assert, assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import { Logger, utcFromTai, VirtualClock } from "../../tcpip/mod.ts";
import { AckError, describeComponent, Domain, MTHexapod, Remote, State } from "../../csc/mod.ts";
import { Recorder, Recording } from "../../csc/record/mod.ts";
import type { HistoryUpdate } from "../../mthexapod/console/history.ts";
import { Player } from "../../mthexapod/console/player.ts";
import { Replay } from "../../mthexapod/console/replay_component.ts";
import { reportPage } from "../../mthexapod/console/report_page.ts";
import { summarizeRecording } from "../../mthexapod/rehearsal/mod.ts";
import { startRig } from "../support/hexapod.ts";
import { recordShortNight } from "../support/recorded_night.ts";

async function startPlayer(path: string, speed = 1) {
  await using cleanup = new AsyncDisposableStack();
  const [clock, log] = [new VirtualClock(), new Logger()];
  const recording = cleanup.use(new Recording({ path }));
  const player = cleanup.use(new Player({ recording, name: "night", speed, clock, log }));
  const { bus } = player.site;
  const domain = cleanup.use(new Domain({ bus, clock, log }));
  const heard: string[] = [];
  const component = describeComponent(MTHexapod);
  await bus.open({
    ...{ component, index: 1, identity: "test", log, history: false, onLoss() {} },
    ...{ reads: [...component.topics.values()], writes: [] },
    onMessage: (topic, message) => heard.push(`${topic.attrName} ${message.private_seqNum}`),
  });
  const controls = new Remote({ domain, component: Replay });
  await Promise.all([player.startTask, controls.startTask]);
  const service = player.site.service!({ bus, clock, log });
  const history = (): HistoryUpdate =>
    JSON.parse(service.answer(new URL("http://localhost/history.json"))!.body);
  const join = async () => {
    const remote = new Remote({ domain, component: MTHexapod, index: 1 });
    await remote.startTask;
    return remote;
  };
  const position = () => controls.tel.position.get()!;
  const stack = cleanup.move();
  return {
    ...{ recording, clock, heard, cmd: controls.cmd, history, join, position },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

Deno.test("a recorded night", async (t) => {
  await using night = await recordShortNight();

  await t.step("is played in order and at its speed, without its commands", async () => {
    await using player = await startPlayer(night.path, 2);
    const { recording, clock, heard, position } = player;
    await clock.sleep(3);
    assertAlmostEquals(position().tai - recording.start, 6, 0.21);
    await clock.sleep(60);
    assertEquals([position().tai, position().paused], [recording.end, true]);
    const select = ({ name }: { name: string }, { kind }: { kind: string }) =>
      name === "MTHexapod" && ["event", "telemetry"].includes(kind);
    const recorded = [...recording.messages({ select })];
    assertEquals(
      heard,
      recorded.map(({ topic, data }) => `${topic.attrName} ${data.private_seqNum}`),
    );
  });

  await t.step("shows nothing of the future after a jump back", async () => {
    await using player = await startPlayer(night.path);
    const { cmd, history, join, clock, position } = player;
    await cmd.pause.start({});
    await cmd.seek.start({ time: night.at.fault });
    assertEquals((await join()).evt.summaryState.get()?.summaryState, State.FAULT);
    const late = history();
    assert(late.hexapods[1].log.changed.some(({ text }) => text === "FAULT"));

    await cmd.seek.start({ time: night.at.high });
    await clock.sleep(5);
    assertAlmostEquals(position().time, night.at.high, 1e-3);
    const { evt, tel } = await join();
    assertEquals(evt.summaryState.get()?.summaryState, State.ENABLED);
    assertEquals(evt.uncompensatedPosition.get()?.z, 1000);
    assertAlmostEquals(tel.application.get()!.position[2], 1000, 1);
    const { epoch, hexapods: { 1: { log, rows } } } = history();
    assert(epoch !== late.epoch);
    const commands = log.changed.filter(({ sender }) => sender);
    assertEquals(commands.map(({ text }) => /z=\S+/.exec(text)![0]), ["z=1000"]);
    assertAlmostEquals(rows.at(-1)![0], night.at.high, 0.21);
  });

  await t.step("refuses what it cannot do, and keeps a jump within the recording", async () => {
    await using player = await startPlayer(night.path);
    const { cmd, position, recording } = player;
    await assertRejects(() => cmd.setSpeed.start({ speed: 0 }), AckError, "above 0, up to 1000");
    await assertRejects(() => cmd.seek.start({ time: NaN }), AckError, "the time is NaN");
    const hexapod = await player.join();
    await assertRejects(() => hexapod.cmd.stop.start({}), Error, "a replay is read-only");
    await cmd.seek.start({ time: Infinity });
    assertEquals(position().time, utcFromTai(recording.end));
    await cmd.play.start({});
    assertEquals([position().tai, position().paused], [recording.start, false]);
  });

  await t.step("makes a page that loads nothing, and in which text stays text", () => {
    using recording = new Recording({ path: night.path });
    const summary = summarizeRecording(recording);
    const markup = '</title></style><img src="x">&amp;';
    const [fault] = summary.hexapods[0].faultList;
    const commands = [{ time: fault.time, text: markup, sender: markup, result: markup }];
    const hexapod = { ...summary.hexapods[0], faultList: [{ ...fault, report: markup, commands }] };
    const page = reportPage({ ...summary, hexapods: [hexapod] }, {
      title: markup,
      notes: [markup],
    });
    assertEquals(page.match(/<img|<script|&amp;|href="(?!data:)|NaN|undefined/g), null);
    // The title twice, the note, the report with its four marks, and the command's three parts.
    assertEquals(page.match(/&#60;img src=&#34;x&#34;&#62;/g)?.length, 11);
    assertEquals(page.match(/class="shaded" d="M/g)?.length, 4);
    assert(reportPage({ ...summary, hexapods: [] }, { title: "" }).includes("No hexapod"));
  });

  await t.step("skips the time between two runs of the recorder", async () => {
    {
      await using rig = await startRig();
      await rig.clock.sleep(40);
      const sources = [{ component: MTHexapod }];
      await using recorder = new Recorder({ domain: rig.domain, path: night.path, sources });
      await recorder.startTask;
      await rig.clock.sleep(3);
    }
    await using player = await startPlayer(night.path);
    const [first, second] = player.recording.runs;
    assert(second.start - first.end > 10);
    await player.cmd.seek.start({ time: utcFromTai(first.end) - 1 });
    await player.clock.sleep(2);
    assertAlmostEquals(player.position().tai, second.start + 1, 0.3);
  });
});
