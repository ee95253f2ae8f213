import { didYouMean, readEnv } from "../../tcpip/mod.ts";
import {
  type ArgumentParser,
  type Arguments,
  CCCamera,
  type Component,
  ESS,
  type ExplainedComponent,
  MAX_SAL_INT,
  MTCamera,
  MTHexapod,
  MTMount,
  MTRotator,
  Test,
  UsageError,
} from "../../csc/mod.ts";
import { Simulator } from "../simulator/component.ts";

/** A component that the command line names. */
export interface FoundComponent extends ExplainedComponent {
  /** The index, or 0 if none was given. */
  readonly index: number;
}

const WHOLE: readonly Component[] = [MTHexapod, MTRotator, Test, Simulator];
/** These have only the topics that a hexapod reads, so the registry's definitions are better. */
const PARTIAL: readonly Component[] = [MTMount, ESS, MTCamera, CCCamera];

const SHORT_NAMES = new Map([["1", "MTHexapod:1"], ["2", "MTHexapod:2"], ["sim", "Simulator"]]);

/** Declares `--xml`, for {@link findComponent}. */
export function addXmlArgument(parser: ArgumentParser): void {
  parser.option("xml", {
    value: "DIR",
    help: "Take definitions from this checkout of ts_xml, or from its sal_interfaces",
  });
}

async function define(
  name: string,
  args: Arguments,
  signal: AbortSignal,
): Promise<ExplainedComponent> {
  const directory = args.string("xml");
  if (directory !== undefined && name !== Simulator.name) {
    const { readXmlComponent } = await import("../../csc/xml/mod.ts");
    return await readXmlComponent(directory, name);
  }
  const onKafka = !args.has("url") && readEnv("LSST_KAFKA_BROKER_ADDR");
  const builtIn = onKafka ? WHOLE : [...WHOLE, ...PARTIAL];
  const component = builtIn.find((component) => component.name === name);
  if (component) return { component, glossary: {} };
  if (onKafka) {
    const { readRegistryComponent } = await import("../../csc/kafka/mod.ts");
    return await readRegistryComponent(name, { signal });
  }
  const hint = didYouMean(name, builtIn.map(({ name }) => name));
  throw new UsageError(
    `There is no built-in component "${name}"${hint || "; give --xml DIR, a checkout of ts_xml"}`,
  );
}

function indexOf({ component, glossary }: ExplainedComponent, text: string): number {
  const refuse = (fault: string): never => {
    throw new UsageError(`Cannot use ${component.name}:${text.slice(0, 40)}: ${fault}`);
  };
  if (/^0+$/.test(text)) return 0;
  if (!component.indexed) refuse(`${component.name} has no index`);
  if (/^\d+$/.test(text) && Number(text) <= MAX_SAL_INT) return Number(text);
  const names = Object.keys(glossary.indices ?? {});
  const name = names.find((name) => name.toLowerCase() === text.toLowerCase());
  if (name) return glossary.indices![name];
  return refuse(`the index is ${[`a whole number up to ${MAX_SAL_INT}`, ...names].join(", or ")}`);
}

/**
 * Resolves `NAME[:INDEX]`, or `1`, `2` or `sim`. The definition comes from `--xml` if that is given,
 * or else is built in, or else comes from the schema registry if the bus is Kafka.
 *
 * @throws {UsageError | XmlError | KafkaError | ConnectionError}
 */
export async function findComponent(
  word: string,
  args: Arguments,
  signal: AbortSignal,
): Promise<FoundComponent> {
  const [, name, index] = /^([A-Za-z]\w{0,127})(?::(.*))?$/s.exec(SHORT_NAMES.get(word) ?? word) ??
    [];
  if (!name) {
    throw new UsageError(
      `Cannot use ${JSON.stringify(word.slice(0, 40))}: expected 1 or 2 or sim, or NAME[:INDEX]`,
    );
  }
  const explained = await define(name, args, signal);
  return { ...explained, index: index === undefined ? 0 : indexOf(explained, index) };
}
