import { handled } from "../../tcpip/mod.ts";
import type { Component } from "../definition/component.ts";
import type { TopicInfo } from "../definition/component_info.ts";
import type { ACKCMD } from "../components/generics.ts";
import type { Domain } from "../domain/domain.ts";
import { SalInfo } from "../domain/sal_info.ts";
import { ReadTopic } from "../topics/read_topic.ts";
import { RemoteCommand } from "../topics/remote_command.ts";
import { makeTopics } from "../topics/topic_set.ts";

/** Options of a {@link Remote}. */
export interface RemoteOptions<C extends Component> {
  /** The party that it belongs to, and closes with. */
  domain: Domain;
  /** The component's definition. */
  component: C;
  /** The index. With 0, the default, it reads every index. */
  index?: number;
  /** Leaves the commands out. Default: false. */
  readonly?: boolean;
  /** The only events and telemetry to read, by bare name. Unknown names are ignored. */
  include?: readonly string[];
  /** Events and telemetry not to read. It cannot go with `include`. */
  exclude?: readonly string[];
  /** 0 leaves out events from before the start. More than 1 gives no more. Default: 1. */
  evtMaxHistory?: number;
  /** False leaves it to the caller to call `start`. Default: true. */
  start?: boolean;
  /**
   * Drops an event that the bus delivers after a newer one, as its writer's own count shows. A
   * writer whose clock steps back, or that starts anew, loses nothing. Default: true.
   */
  discardOutOfOrderEvents?: boolean;
  /** The same as `discardOutOfOrderEvents`, for telemetry. Default: true. */
  discardOutOfOrderTelemetry?: boolean;
  /** How many messages may wait on each topic; at least 11. Default: 100. */
  queueLength?: number;
}

/**
 * Commands a component and reads its events and telemetry. A topic that the options leave out is
 * undefined, although its type remains.
 *
 * @example
 * ```ts
 * import { Controller, Domain, Remote, Test } from "@hexrot/stack/csc";
 *
 * await using domain = new Domain();
 * const controller = new Controller({ domain, component: Test, index: 1 });
 * controller.cmd.setScalars.callback = ({ int0 }) => controller.evt.scalars.publish({ int0 });
 * const remote = new Remote({ domain, component: Test, index: 1 });
 * await domain.membersStarted();
 *
 * await remote.cmd.setScalars.start({ int0: 5 }, { timeout: 10 });
 * const { int0 } = await remote.evt.scalars.next({ timeout: 10 });
 * console.log(int0); // 5
 * ```
 */
export class Remote<C extends Component = Component> implements AsyncDisposable {
  /** The channel that its topics share. */
  readonly salInfo: SalInfo;
  /** The commands. */
  readonly cmd: { readonly [Name in keyof C["commands"]]: RemoteCommand<C["commands"][Name]> };
  /** The events. */
  readonly evt: { readonly [Name in keyof C["events"]]: ReadTopic<C["events"][Name]> };
  /** The telemetry. */
  readonly tel: { readonly [Name in keyof C["telemetry"]]: ReadTopic<C["telemetry"][Name]> };
  /** The acks of everyone's commands to this component, unless it is read-only or has none. */
  readonly ackcmd: ReadTopic<typeof ACKCMD> | undefined;

  /** Makes the topics, and starts. @throws {TypeError | RangeError} If the options are invalid. */
  constructor(options: RemoteOptions<C>) {
    const { domain, component, index = 0, include, exclude, evtMaxHistory = 1 } = options;
    if (include && exclude) throw new TypeError("Cannot use both include and exclude");
    if (!(evtMaxHistory >= 0) || (evtMaxHistory > 1 && component.indexed && index === 0)) {
      throw new RangeError(`Cannot use evtMaxHistory ${evtMaxHistory} with index ${index}`);
    }
    const salInfo = new SalInfo({ domain, component, index, history: evtMaxHistory > 0 });
    const { queueLength } = options;
    const reader = (discardOutOfOrder?: boolean) => (info: TopicInfo): ReadTopic | undefined => {
      if (include?.includes(info.name) === false || exclude?.includes(info.name)) return undefined;
      return new ReadTopic(salInfo, info, { queueLength, discardOutOfOrder });
    };
    this.salInfo = salInfo;
    this.evt = makeTopics(salInfo, "event", reader(options.discardOutOfOrderEvents));
    this.tel = makeTopics(salInfo, "telemetry", reader(options.discardOutOfOrderTelemetry));
    const acks = this.ackcmd = options.readonly || Object.keys(component.commands).length === 0
      ? undefined
      : new ReadTopic<typeof ACKCMD>(salInfo, salInfo.component.topics.get("ack_ackcmd")!);
    this.cmd = makeTopics(salInfo, "command", (info) => acks && new RemoteCommand(acks, info));
    if (options.start ?? true) salInfo.start();
  }

  /** Resolves when history has come and commands can be sent. It rejects before `start`. */
  get startTask(): Promise<void> {
    return this.salInfo.startTask ?? handled(Promise.reject(new Error("Call start() first")));
  }

  /** Resolves when the remote is closed, and rejects if the bus was lost. */
  get doneTask(): Promise<void> {
    return this.salInfo.doneTask;
  }

  /** Starts a remote that was made with `start: false`. */
  start(): Promise<void> {
    return this.salInfo.start();
  }

  /** Aborts its waits, callbacks and pending commands, and leaves the bus. */
  close(): Promise<void> {
    return this.salInfo.close();
  }

  /** Calls `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
