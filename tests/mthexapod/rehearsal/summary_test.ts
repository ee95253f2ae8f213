import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { describeComponent, MTCamera, MTHexapod, SalRetCode, State } from "../../../csc/mod.ts";
import { conformMessage } from "../../../csc/topics/message.ts";
import { Recording } from "../../../csc/record/mod.ts";
import { addInterval, type Interval } from "../../../mthexapod/rehearsal/series.ts";
import { Summarizer, summarizeRecording } from "../../../mthexapod/rehearsal/summary.ts";
import { summaryLines } from "../../../mthexapod/rehearsal/summary_text.ts";

type Step = [time: number, topic: string, fields: Record<string, unknown>] | [pause: number];

function summarize(end: number, steps: Iterable<Step>) {
  const summarizer = new Summarizer(0);
  for (const [time, name, fields] of steps) {
    if (name === undefined) summarizer.pause(time);
    else {
      const { topics } = describeComponent(name.includes("shutter") ? MTCamera : MTHexapod);
      const topic = topics.get(name)!;
      const data = conformMessage(topic, {
        ...topic.fields.has("salIndex") && { salIndex: 1 },
        ...fields,
      });
      summarizer.add({ time, topic, data });
    }
  }
  return summarizer.finish(end);
}

const state = (
  time: number,
  summaryState: State,
): Step => [time, "evt_summaryState", { summaryState }];
const inPosition = (
  time: number,
  inPosition: boolean,
): Step => [time, "evt_inPosition", { inPosition }];
const aim = (time: number, z: number): Step => [time, "evt_compensatedPosition", { z }];
const shutter = (
  time: number,
  substate: number,
): Step => [time, "evt_shutterDetailedState", { substate }];
const motion = (time: number): Step[] => [
  [time, "evt_controllerState", { enabledSubstate: 1 }],
  [time + 0.25, "evt_controllerState", { enabledSubstate: 0 }],
];
function command(time: number, name: string, fields = {}, ack = SalRetCode.CMD_COMPLETE): Step[] {
  const private_seqNum = time * 4;
  const result = ack === SalRetCode.CMD_COMPLETE ? "Done" : "Failed: no";
  return [
    [time, `cmd_${name}`, { ...fields, private_seqNum, private_identity: "Script:7" }],
    [time + 0.25, "ack_ackcmd", { private_seqNum, identity: "Script:7", ack, result }],
  ];
}

Deno.test("moves are told from corrections, whatever their steps, and only those that move count", () => {
  const { hexapods: [hexapod], exposures } = summarize(100, [
    ...[state(0, State.ENABLED), aim(0, 5), inPosition(0, true)],
    // A move in two steps.
    ...[...command(10, "moveInSteps"), ...motion(11), ...motion(13), inPosition(14, true)],
    // A correction that no frame shows, and one that is withheld.
    ...[inPosition(20, false), aim(20, 6), inPosition(20.5, true)],
    ...[inPosition(30, false), aim(30, 7), shutter(30, 4), aim(30.25, 6), inPosition(30.25, true)],
    // A move during that exposure, which a second one replaces.
    ...[shutter(31, 2), ...command(40, "move"), ...motion(41), shutter(42, 1)],
    ...[...command(43, "offset"), ...motion(44), inPosition(45, true)],
    // A correction that is stopped, a refused move, and a slow correction.
    ...[inPosition(50, false), aim(50, 8), ...motion(51), ...command(52, "stop")],
    ...command(55, "move", {}, SalRetCode.CMD_FAILED),
    ...[aim(60, 9), ...motion(61), inPosition(63, true)],
  ]);
  assertEquals(hexapod.commanded, { count: 3, median: 3, worst: 4, worstAt: 10 });
  assertEquals(hexapod.corrections, { count: 3, median: 1.75, worst: 3, worstAt: 60 });
  assertEquals([hexapod.moves, hexapod.movedWhileOpenAt, hexapod.refused], [6, [41], 1]);
  assertEquals(exposures, [[30, 42]]);
});

Deno.test("a fault has its report, in either order, and the commands before it; a gap counts for nothing", () => {
  const error = (
    time: number,
    errorCode: number,
    errorReport: string,
  ): Step => [time, "evt_errorCode", { errorCode, errorReport }];
  const summary = summarize(1010, [
    state(0, State.ENABLED),
    // Each ack overtakes its command.
    ...[1, 2, 3, 4, 5, 6].flatMap((z) => command(z, "move", { z, sync: true }).reverse()),
    ...[error(10, 1, "Following\nerror"), state(10, State.FAULT), error(11, -3, "Interlock")],
    ...[[20] as Step, state(1000, State.FAULT), error(1000, -3, "Interlock")],
    ...[state(1002, State.STANDBY), state(1005, State.FAULT), error(1005, 2, "Lost")],
  ]);
  const [{ faultList, stateSeconds }] = summary.hexapods;
  assertEquals(stateSeconds, { ENABLED: 10, FAULT: 17, STANDBY: 3 });
  assertEquals(faultList.map(({ time, code }) => [time, code]), [[10, -3], [1005, 2]]);
  assertEquals(faultList.map(({ commands }) => commands.length), [5, 5]);
  assertEquals(faultList[1].report, "Lost");
  assertStringIncludes(
    summaryLines(summary).join("\n"),
    "code -3: Following error; then: Interlock\n    8.00 s before: move z=2 sync=true, from Script:7: Done\n",
  );
});

Deno.test("noise is no travel, and the plots of a long night are small but keep a spike", () => {
  const struts = (
    time: number,
    ...calibrated: number[]
  ): Step => [time, "tel_actuators", { calibrated }];
  const { hexapods: [hexapod] } = summarize(40_000, [
    [0, "evt_configuration", { maxDisplacementStrut: 14000 }],
    ...Array.from(
      { length: 4001 },
      (_, i) => struts(5 * i, i % 2 / 10, i / 4, i === 777 ? -9000 : 0, NaN, 0, 0),
    ),
  ]);
  assertEquals(hexapod.travel, [0, 1000, 18000, 0, 0, 0]);
  assertEquals([hexapod.strutMargin, hexapod.maxStrutNumber, hexapod.maxStrutAt], [5000, 3, 3885]);
  const { step, min, max } = hexapod.series.struts;
  assertEquals([step, min[2].length, hexapod.series.currents.max[0].length], [32, 1251, 1251]);
  assertEquals(min[2].indexOf(-9000), Math.floor(3885 / 32));
  assertEquals([min[1][1], max[1][1], max[1][625], max[1][626], min[3][0]], [
    1.75,
    3,
    1000,
    NaN,
    NaN,
  ]);

  const intervals: Interval[] = [];
  for (let i = 0; i < 50_000; i++) addInterval(intervals, [2 * i, 2 * i + 1]);
  assert(intervals.length <= 20_000);
  assertEquals([intervals[0][0], intervals.at(-1)![1]], [0, 99_999]);
});

Deno.test("a recording of format 1 is still read", () => {
  const path = `${import.meta.dirname}/../../fixtures/recordings/version-1.db`;
  using recording = new Recording({ path });
  assertEquals([...recording.messages()].length, recording.length);
  assertEquals(summaryLines(summarizeRecording(recording)), [
    "2026-01-01 00:00:01 to 2026-01-01 00:00:03 UTC: 1.90 s, 1 exposure",
    "",
    "Camera hexapod (MTHexapod:1)",
    "  Time in each state       ENABLED 1.50 s, FAULT 0.40 s",
    "  Commanded moves          1; in position after 1.10 s (median), at worst 1.10 s (2026-01-01 00:00:01)",
    "  Corrections              0",
    "  Begun with shutter open  1 (first 2026-01-01 00:00:01)",
    "  Least strut margin       14018 µm of 14100: strut 3 reached 82 µm (2026-01-01 00:00:02)",
    "  Travel per strut         0.1, 0.1, 0.1, 0.1, 0.1, 0.1 mm",
    "  Refused commands         0",
    "  Faults                   1",
    "  FAULT at 2026-01-01 00:00:02, code 1: The controller is in FAULT: following error; strut 1: drive in fault, tracking error",
    "    1.30 s before: move z=100 sync=true, from Script:7: Done",
  ]);
});
