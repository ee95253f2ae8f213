// `deno task bench [NAME...]` prints the table of docs/reference/performance.md.
import { latency, scale } from "./csc.ts";
import { deadTime } from "./dead_time.ts";
import { measureKafka } from "./kafka.ts";
import { maths } from "./maths.ts";
import { longNight, strictNight } from "./night.ts";
import { frameRate, roundTrip } from "./sockets.ts";
import { memory, startUp } from "./start.ts";
import { digits, python, type Row, time } from "./support.ts";

async function kafka(): Promise<Row[]> {
  const { ours, python: theirs } = await measureKafka(python);
  return [{
    measure: "Command to ack over Kafka, median",
    ours: time(ours) + (theirs ? `, ${digits(ours / theirs)} ×` : ""),
    python: theirs ? time(theirs) : undefined,
  }];
}

const BENCHMARKS = new Map(
  [
    roundTrip,
    frameRate,
    maths,
    startUp,
    memory,
    latency,
    deadTime,
    kafka,
    scale,
    longNight,
    strictNight,
  ]
    .map((measure) => [measure.name, measure]),
);
const names = Deno.args.length > 0 ? Deno.args : [...BENCHMARKS.keys()];
if (!names.every((name) => BENCHMARKS.has(name))) {
  console.error(`The benchmarks are ${[...BENCHMARKS.keys()].join(", ")}`);
  Deno.exit(2);
}

console.log("| Measure | Hexrot | Python originals |\n|-|-|-|");
for (const name of names) {
  try {
    for (const { measure, ours, python = "" } of await BENCHMARKS.get(name)!()) {
      console.log(`| ${measure} | ${ours} | ${python} |`);
    }
  } catch (error) {
    console.error(`Cannot run ${name}:`, error);
    Deno.exitCode = 1;
  }
}
