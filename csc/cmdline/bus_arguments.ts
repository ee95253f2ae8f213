import { messageOf, readEnv } from "../../tcpip/mod.ts";
import type { Bus } from "../bus/bus.ts";
import { DEFAULT_GATEWAY_PORT, Gateway, type GatewayOptions } from "../bus/gateway.ts";
import { isLoopback } from "../bus/gateway_access.ts";
import { GatewayBus } from "../bus/gateway_bus.ts";
import { type ArgumentParser, type Arguments, UsageError } from "./argument_parser.ts";
import { becomeServer } from "./standard_streams.ts";

/** Where the command line looks for a gateway when nothing names a bus. */
export const DEFAULT_GATEWAY_URL = "http://127.0.0.1:8560";

/**
 * Calls `make`, and turns a `RangeError` or `TypeError` from a bad argument into a `UsageError`.
 *
 * @internal
 */
export function fromArguments<T>(make: () => T): T {
  try {
    return make();
  } catch (cause) {
    if (!(cause instanceof RangeError || cause instanceof TypeError)) throw cause;
    throw new UsageError(messageOf(cause), { cause });
  }
}

/** A missing permission draws a warning only if the gateway is `exposed` beyond this computer. */
function tokenFromEnv(exposed: boolean): string | undefined {
  return readEnv("HEXROT_TOKEN", exposed ? "no token is taken from it" : undefined) || undefined;
}

/**
 * Declares `--url`, for {@link namedBus}.
 *
 * @internal
 */
export function addUrlArgument(parser: ArgumentParser): void {
  parser.option("url", {
    value: "URL",
    help: "Use the gateway at this address (default: Kafka if LSST_KAFKA_BROKER_ADDR is set)",
  });
}

/**
 * The bus that `--url` or else `LSST_KAFKA_BROKER_ADDR` names, if either does. The flag wins, so
 * that a command meant for a simulator never reaches the telescope through a forgotten variable.
 *
 * @internal
 */
export async function namedBus(args: Pick<Arguments, "string">): Promise<Bus | undefined> {
  const url = args.string("url");
  if (url !== undefined) return gatewayBus(url);
  if (!readEnv("LSST_KAFKA_BROKER_ADDR", "Kafka is not used")) return undefined;
  const { KafkaBus } = await import("../kafka/mod.ts");
  return new KafkaBus();
}

/**
 * The bus behind a gateway, with the token from `HEXROT_TOKEN` unless the address has one.
 *
 * @internal
 */
export function gatewayBus(url: string = DEFAULT_GATEWAY_URL): Bus {
  const token = tokenFromEnv(!isLoopback(URL.parse(url)?.hostname ?? "localhost"));
  return fromArguments(() => new GatewayBus({ url, token }));
}

/** Options of {@link chooseBus}. */
export interface ChooseBusOptions {
  /** The address of a gateway, as `--url` takes it. */
  url?: string;
}

/**
 * The bus that `hexrot command` would use: the gateway at `url`, or else Kafka if
 * `LSST_KAFKA_BROKER_ADDR` is set, or else the gateway at `http://127.0.0.1:8560`. A gateway's token
 * comes from `HEXROT_TOKEN`. The caller closes the bus.
 *
 * @example
 * ```ts
 * import { chooseBus, Domain, Gateway, MemoryBus, Remote, Test } from "@hexrot/stack/csc";
 *
 * // This gateway stands for that of another process, such as the simulator.
 * await using gateway = new Gateway({ bus: new MemoryBus(), port: 0 });
 * await gateway.startTask;
 *
 * await using bus = await chooseBus({ url: gateway.url });
 * await using domain = new Domain({ bus });
 * await new Remote({ domain, component: Test, index: 1 }).startTask;
 * ```
 */
export async function chooseBus({ url }: ChooseBusOptions = {}): Promise<Bus> {
  return await namedBus({ string: () => url }) ?? gatewayBus();
}

/**
 * Declares the options of {@link serveGateway}.
 *
 * @internal
 */
export function addGatewayArguments(parser: ArgumentParser): void {
  parser
    .option("port", {
      value: "N",
      type: "integer",
      help: `The gateway's port, or 0 for a free one (default: ${DEFAULT_GATEWAY_PORT})`,
    })
    .option("host", { value: "ADDRESS", help: "The gateway's address (default: 127.0.0.1)" })
    .option("token", {
      value: "SECRET",
      help: "What clients must know, needed beyond loopback (default: $HEXROT_TOKEN)",
    })
    .option("public-origin", {
      value: "URL",
      help: "Where a reverse proxy shows the gateway, such as https://example.org/hexapods/",
    })
    .option("read-only", { help: "Have the gateway refuse every command" });
}

/**
 * Starts a gateway as the command line asks. The program then never waits for its output.
 *
 * @internal
 */
export async function serveGateway(args: Arguments, options: GatewayOptions): Promise<Gateway> {
  becomeServer();
  const exposed = args.has("public-origin") || !isLoopback(args.string("host") ?? "localhost");
  const token = args.string("token") ?? tokenFromEnv(exposed);
  const readOnly = options.readOnly || args.has("read-only");
  const gateway = fromArguments(() =>
    new Gateway({
      ...options,
      port: args.number("port"),
      host: args.string("host"),
      token,
      publicOrigins: [...args.list("public-origin"), ...options.publicOrigins ?? []],
      readOnly,
    })
  );
  await gateway.startTask.catch(async (error) => {
    await gateway.close();
    throw error;
  });
  if (gateway.publicUrl && !token && !readOnly) {
    options.log?.warning(
      `There is no --token, so whoever reaches ${gateway.publicUrl} can command`,
    );
  }
  return gateway;
}
