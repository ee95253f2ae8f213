import { Logger, orAbort, seededRandom, VirtualClock, type WaitOptions } from "../../tcpip/mod.ts";
import {
  ConfigDirectory,
  type ConfigSource,
  ConfigValidator,
  describeComponent,
  Domain,
  loadConfig,
  MemoryBus,
  type Message,
  MTCamera,
  MTHexapod,
} from "../../csc/mod.ts";
import { Recorder } from "../../csc/record/mod.ts";
import { CONFIG_SCHEMA } from "../config_schema.ts";
import { SalIndex } from "../enums.ts";
import { exampleConfig } from "../example_config.ts";
import { settingsOf } from "../settings.ts";
import { Simulation } from "../simulator/simulation.ts";
import { type Failure, type LateVisit, Night } from "./night.ts";
import { NIGHT_SOURCES } from "./sources.ts";
import { type NightSummary, summarized, Summarizer } from "./summary.ts";
import { checkSchedule, nameVisit, type Visit, VisitsError } from "./visits.ts";

/** Options of {@link rehearse}. */
export interface RehearseOptions extends WaitOptions {
  /** The configuration. Default: the built-in example, whose values are made up. */
  configDir?: string | ConfigSource;
  /** Reads `_SITE.yaml` too. Default: no site file. */
  site?: string;
  /** The configuration override that both CSCs are started with. */
  override?: string;
  /** A file to record the rehearsal in. */
  record?: string;
  /** Takes the log of the CSCs. Default: none is kept. */
  log?: Logger;
  /** Called when the night begins, to listen on its bus or to inject a fault. */
  onStart?(simulation: Simulation): void | Promise<void>;
  /** Called after each visit, with how many are done. */
  onProgress?(done: number): void;
}

/** How a rehearsal went. */
export interface Rehearsal {
  /** Whether there was no fault, no refused command and no skipped visit. */
  readonly passed: boolean;
  /** How many visits were planned. */
  readonly visits: number;
  /** The visits that had to wait for the hexapods. */
  readonly late: readonly LateVisit[];
  /** How many seconds they waited in all. */
  readonly waitSeconds: number;
  /** The `id` of each visit that could not be made. */
  readonly skipped: readonly string[];
  /** The faults and refusals, by cause. */
  readonly failures: readonly Failure[];
  /** What `hexrot report` would say of the night. */
  readonly summary: NightSummary;
}

/** Seconds for starting the CSCs and reaching the first field. If it takes longer, the night waits. */
const PREPARATION = 30;

/** The filters that every hexapod knows that follows a camera, or undefined if neither does. */
async function filtersOf(source: ConfigSource, options: RehearseOptions): Promise<string[] | void> {
  const { config } = await loadConfig(new ConfigValidator(CONFIG_SCHEMA), source, options);
  const [first, second = first] = [SalIndex.CAMERA_HEXAPOD, SalIndex.M2_HEXAPOD]
    .map((index) => settingsOf(config, index)).filter(({ values }) => values.camera);
  if (first) return [...first.filters.keys()].filter((name) => second.filters.has(name));
}

function filterOf(visit: Visit, filters: readonly string[]): string {
  const { band } = visit;
  if (filters.includes(band)) return band;
  const fitting = filters.filter((name) =>
    `${name}_`.toLowerCase().startsWith(`${band}_`.toLowerCase())
  );
  if (fitting.length === 1) return fitting[0];
  const why = fitting.length > 1
    ? `could be ${fitting.join(" or ")}: give the whole name`
    : `is not in the filter_offsets of both hexapods, which have ${filters.join(", ") || "none"}`;
  const name = JSON.stringify(band.slice(0, 40));
  throw new VisitsError(`Cannot rehearse ${nameVisit(visit)}: the filter ${name} ${why}`);
}

/** Sums up what is said on the bus from now on, beginning with the state of things. */
async function listen({ bus, clock, identity, log }: Domain): Promise<Summarizer> {
  const summarizer = new Summarizer(clock.now());
  for (const component of [MTHexapod, MTCamera].map(describeComponent)) {
    await bus.open({
      ...{ component, identity, log, index: 0, history: true, writes: [], onLoss() {} },
      reads: [...component.topics.values()].filter((topic) => summarized(component, topic)),
      onMessage: (topic, data) =>
        summarizer.add({ time: clock.now(), topic, data: data as Message }),
    });
  }
  return summarizer;
}

/**
 * Plays a night of visits to both CSCs on the strict simulator, in virtual time. It opens no socket,
 * and the same visits and configuration always give the same result.
 *
 * @example
 * ```ts
 * import { readVisits, rehearse } from "@hexrot/stack/mthexapod/rehearsal";
 *
 * const visits = await readVisits("examples/short-night.csv");
 * const { passed, summary } = await rehearse(visits.slice(0, 3));
 * console.log(passed, summary.hexapods[0].strutMargin);
 * ```
 *
 * @param visits In the order of time.
 * @throws {VisitsError} Before anything runs, if visits overlap or a filter is not configured.
 * @throws {ConfigError | RecordingError}
 */
export async function rehearse(
  visits: readonly Visit[],
  options: RehearseOptions = {},
): Promise<Rehearsal> {
  const { configDir: given = exampleConfig(), site, override, signal, record: path } = options;
  const configDir = typeof given === "string" ? new ConfigDirectory(given) : given;
  checkSchedule(visits);
  const filters = await filtersOf(configDir, options);
  const plan = visits.map((visit) =>
    filters ? { ...visit, band: filterOf(visit, filters) } : visit
  );

  const clock = new VirtualClock({ start: plan[0].start - PREPARATION });
  await using bus = new MemoryBus();
  const world = { bus, clock, log: options.log ?? new Logger(), random: seededRandom(1) };
  await using simulation = new Simulation({ ...world, configDir, site, strict: true });
  await using domain = new Domain({ ...world, identity: "rehearsal" });
  await simulation.startTask;
  const night = new Night(domain, override);
  await orAbort(night.prepare(plan[0]), signal);

  const recorder = path === undefined
    ? undefined
    : new Recorder({ domain, path, sources: NIGHT_SOURCES });
  await recorder?.startTask;
  const summarizer = await listen(domain);
  await options.onStart?.(simulation);
  for (const [i, visit] of plan.entries()) {
    await orAbort(night.observe(visit), signal);
    options.onProgress?.(i + 1);
    if (recorder?.isOpen === false) break;
  }
  await night.finish();
  const summary = summarizer.finish(clock.now());
  await recorder?.close();
  await recorder?.doneTask;
  const { late, skipped, failures } = night;
  return {
    passed: failures.length === 0 && skipped.length === 0,
    visits: plan.length,
    waitSeconds: late.reduce((sum, { wait }) => sum + wait, 0),
    ...{ late, skipped, failures, summary },
  };
}
