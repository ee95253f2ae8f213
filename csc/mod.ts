/**
 * The SAL layer: typed components, `Controller` and `Remote`, the CSC base classes, configuration
 * files, and the buses that carry messages.
 *
 * ```ts
 * import { Controller, Domain, Remote, Test } from "@hexrot/stack/csc";
 *
 * await using domain = new Domain();
 * const controller = new Controller({ domain, component: Test, index: 1 });
 * const remote = new Remote({ domain, component: Test, index: 1 });
 * await Promise.all([controller.startTask, remote.startTask]);
 *
 * controller.cmd.setScalars.callback = ({ int0 }) => controller.evt.scalars.setWrite({ int0 });
 * await remote.cmd.setScalars.start({ int0: 7 });
 * console.log((await remote.evt.scalars.next()).int0);
 * ```
 *
 * @module
 */

export { AbortError, ExpectedError, TimeoutError } from "../tcpip/mod.ts";
export {
  type Ack,
  type AckCmd,
  AckError,
  ackOfError,
  AckTimeoutError,
  isFinalAck,
} from "./topics/ack.ts";
export * from "./controller/base_csc.ts";
export * from "./bus/bus.ts";
export * from "./bus/gateway.ts";
export * from "./bus/gateway_bus.ts";
export * from "./bus/memory_bus.ts";
export * from "./cmdline/argument_parser.ts";
export * from "./cmdline/bus_arguments.ts";
export {
  type CmdLineOptions,
  type CscClass,
  type IndexArgument,
  type RunnableCsc,
} from "./cmdline/csc_program.ts";
export * from "./cmdline/program.ts";
export * from "./commander/csc_commander.ts";
export * from "./definition/component.ts";
export * from "./definition/component_info.ts";
export * from "./components/generics.ts";
export * from "./components/mthexapod.ts";
export * from "./components/mtrotator.ts";
export * from "./components/telescope.ts";
export * from "./components/test.ts";
export * from "./config/mod.ts";
export * from "./controller/configurable_csc.ts";
export * from "./controller/controller.ts";
export * from "./controller/csc_hooks.ts";
export * from "./domain/domain.ts";
export * from "./definition/enums.ts";
export { FieldError, type RawMessage } from "./topics/message.ts";
export * from "./remote/remote.ts";
export * from "./domain/sal_info.ts";
export * from "./remote/set_summary_state.ts";
export * from "./topics/controller_command.ts";
export * from "./topics/read_topic.ts";
export * from "./topics/remote_command.ts";
export * from "./topics/write_topic.ts";
export * from "./controller/transitions.ts";
