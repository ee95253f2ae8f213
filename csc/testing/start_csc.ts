import { type Clock, Logger, type LogRecord } from "../../tcpip/mod.ts";
import type { Bus } from "../bus/bus.ts";
import { MemoryBus } from "../bus/memory_bus.ts";
import type { Component } from "../definition/component.ts";
import type { Controller } from "../controller/controller.ts";
import { Domain } from "../domain/domain.ts";
import { Remote } from "../remote/remote.ts";

/** Options of {@link startCsc}. */
export interface StartCscOptions {
  /** Default: a new one in memory, so that no other test's events are on it. */
  bus?: Bus;
  /** Default: the computer's. With a `VirtualClock` waits take no time, and sockets are in memory. */
  clock?: Clock;
  /** The parent of all loggers. Default: one that prints nothing. */
  log?: Logger;
}

/** A running CSC and a remote of it. Disposing of this closes both. */
export interface CscRig<Csc, C extends Component> extends AsyncDisposable {
  /** The CSC. */
  readonly csc: Csc;
  /** A remote that has every message since the CSC was made. */
  readonly remote: Remote<C>;
  /** The domain for more remotes and controllers, which close with the rig. */
  readonly domain: Domain;
  /** Everything that has been logged. */
  readonly logs: readonly LogRecord[];
}

/**
 * Starts the CSC that `make` constructs on the given domain, and a remote of it.
 *
 * @example
 * ```ts
 * import { setSummaryState, State } from "@hexrot/stack/csc";
 * import { assertNextSample, startCsc } from "@hexrot/stack/csc/testing";
 * import { SimpleCsc } from "@hexrot/stack/hexrotcomm";
 * import { VirtualClock } from "@hexrot/stack/tcpip";
 *
 * const clock = new VirtualClock();
 * await using rig = await startCsc((domain) => new SimpleCsc({ domain }), { clock });
 * await setSummaryState(rig.remote, State.ENABLED);
 * await assertNextSample(rig.remote.evt.simulationMode, { mode: 1 });
 * ```
 */
export async function startCsc<
  Csc extends Pick<Controller, "component" | "domain" | "salInfo" | "startTask">,
  C extends Component = Csc["component"],
>(
  make: (domain: Domain) => Csc,
  { bus = new MemoryBus(), clock, log = new Logger() }: StartCscOptions = {},
): Promise<CscRig<Csc, C>> {
  const logs: LogRecord[] = [];
  log.addHandler((record) => logs.push(record));
  const domain = new Domain({ bus, clock, log });
  try {
    const csc = make(domain);
    const remote = new Remote({ domain, component: csc.component as C, index: csc.salInfo.index });
    // A CSC writes nothing until its domain's members have started, so the remote misses nothing.
    csc.domain.add({ startTask: remote.startTask, close: () => Promise.resolve() });
    await csc.startTask;
    return { csc, remote, domain, logs, [Symbol.asyncDispose]: () => domain.close() };
  } catch (error) {
    await domain.close();
    throw error;
  }
}
