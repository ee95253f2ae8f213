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
export type { Bus, Channel, ChannelOptions } from "./bus/bus.ts";
export {
  DEFAULT_GATEWAY_PORT,
  Gateway,
  type GatewayOptions,
  type GatewayService,
  type StaticFile,
} from "./bus/gateway.ts";
export { GatewayBus, type GatewayBusOptions } from "./bus/gateway_bus.ts";
export { MemoryBus } from "./bus/memory_bus.ts";
export {
  ArgumentParser,
  type ArgumentParserOptions,
  type Arguments,
  type ArgumentSpec,
  HelpRequest,
  type OptionSpec,
  type PositionalSpec,
  UsageError,
} from "./cmdline/argument_parser.ts";
export { chooseBus, type ChooseBusOptions, DEFAULT_GATEWAY_URL } from "./cmdline/bus_arguments.ts";
export type { CmdLineOptions, IndexArgument } from "./cmdline/csc_program.ts";
export { printError, printLine, type ProgramOptions, runProgram } from "./cmdline/program.ts";
export { CscCommander, type CscCommanderOptions } from "./commander/csc_commander.ts";
export {
  ACKCMD,
  type ConfigurableComponent,
  type CscComponent,
  GENERIC_CONFIGURABLE_CSC,
  GENERIC_CSC,
} from "./components/generics.ts";
export { MTHexapod } from "./components/mthexapod.ts";
export { MTRotator } from "./components/mtrotator.ts";
export { CCCamera, ESS, MTCamera, MTMount } from "./components/telescope.ts";
export { Test } from "./components/test.ts";
export {
  checkConfigDirectory,
  type CheckConfigOptions,
  ConfigDirectory,
  ConfigError,
  ConfigFiles,
  type ConfigOf,
  type ConfigReport,
  type ConfigSource,
  ConfigValidator,
  listOverrides,
  loadConfig,
  type LoadConfigOptions,
  type LoadedConfig,
  parseConfigFile,
  readConfigFiles,
  type Schema,
  type ValidateOptions,
} from "./config/mod.ts";
export { BaseCsc, type BaseCscOptions, type CscOptions } from "./controller/base_csc.ts";
export {
  ConfigurableCsc,
  type ConfigurableCscOptions,
  type ConfigurableOptions,
} from "./controller/configurable_csc.ts";
export { type CloseOptions, Controller, type ControllerOptions } from "./controller/controller.ts";
export type { BareCommand, StartCommand } from "./controller/csc_hooks.ts";
export { commandsBetween, type StateCommand, TRANSITIONS } from "./controller/transitions.ts";
export type {
  CommandOf,
  CommonFields,
  Component,
  Data,
  DataInput,
  Enumeration,
  EventOf,
  ExplainedComponent,
  FieldSpec,
  Glossary,
  Message,
  SalType,
  TopicSpec,
} from "./definition/component.ts";
export {
  type ComponentInfo,
  describeComponent,
  type FieldInfo,
  type TopicInfo,
} from "./definition/component_info.ts";
export { SalRetCode, State } from "./definition/enums.ts";
export { Domain, type DomainMember, type DomainOptions } from "./domain/domain.ts";
export { MAX_SAL_INT, SalInfo, type SalInfoOptions } from "./domain/sal_info.ts";
export { Remote, type RemoteOptions } from "./remote/remote.ts";
export { setSummaryState, type SetSummaryStateOptions } from "./remote/set_summary_state.ts";
export { type Ack, type AckCmd, AckError, AckTimeoutError, isFinalAck } from "./topics/ack.ts";
export { ControllerCommand } from "./topics/controller_command.ts";
export { FieldError, type RawMessage } from "./topics/message.ts";
export {
  type CallbackContext,
  type NextOptions,
  ReadTopic,
  type ReadTopicOptions,
  type TopicCallback,
} from "./topics/read_topic.ts";
export { RemoteCommand, type StartOptions } from "./topics/remote_command.ts";
export { type SetWriteOptions, type SetWriteResult, WriteTopic } from "./topics/write_topic.ts";

// The names below are marked `@internal`. They serve the other layers or the types above, and are
// not meant for users. Those that have been released stay, and keep working.
export { isForIndex } from "./bus/bus.ts";
export { DECIMAL } from "./cmdline/argument_parser.ts";
export {
  addGatewayArguments,
  addUrlArgument,
  fromArguments,
  gatewayBus,
  namedBus,
  serveGateway,
} from "./cmdline/bus_arguments.ts";
export type { CscClass, RunnableCsc } from "./cmdline/csc_program.ts";
export { LIMIT_FIELDS, POSITION_FIELDS, STEP_FIELDS } from "./components/mthexapod.ts";
export { MOUNT_AXIS_FIELDS } from "./components/telescope.ts";
export { TEST_ARRAYS, TEST_SCALARS } from "./components/test.ts";
export { decodeText } from "./config/mod.ts";
export { CscHooks } from "./controller/csc_hooks.ts";
export type { IsArray, ScalarOf } from "./definition/component.ts";
export { nameAndIndex, topicsOfKind } from "./definition/component_info.ts";
export { formatState } from "./definition/enums.ts";
export { ackOfError } from "./topics/ack.ts";
export type { Sequel } from "./domain/journal.ts";
export { TopicData } from "./topics/write_topic.ts";
