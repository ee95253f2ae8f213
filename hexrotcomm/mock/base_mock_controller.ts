import type { StructView } from "../../tcpip/mod.ts";
import {
  ApplicationStatus,
  Commander,
  ControllerState,
  EnabledSubstate,
  OfflineSubstate,
  SetStateParam,
} from "../enums.ts";
import { CommandError } from "../errors.ts";
import type { Command, MoogTelemetry } from "../structs.ts";
import { MockServer, type MockServerOptions } from "./mock_server.ts";
import { type StateMachine, TRANSITIONS } from "./state_machines.ts";

/** Obeys a command. If the work goes on, it returns the seconds that this will take. */
export type CommandHandler = (command: Command) => number | void | Promise<number | void>;

/** A command's code or, for the two commands that set a state, its code and `param1`. */
export type CommandKey = number | `${number}:${number}`;

/** The codes that the base classes must know of a device's commands. An enum can serve. */
export interface CommandCodes {
  /** Changes the state, by a `SetStateParam`. */
  readonly SET_STATE: number;
  /** Starts and stops motion. */
  readonly SET_ENABLED_SUBSTATE?: number;
  /** Switches the drives. The base mock accepts it, and sets `config.drivesEnabled` if that exists. */
  readonly ENABLE_DRIVES?: number;
}

/** Options of any mock controller, as the user of a subclass gives them. */
export interface MockControllerOptions extends MockServerOptions {
  /** Default: STANDBY, or OFFLINE with the older state machine. */
  initialState?: ControllerState;
}

/** Options of {@link BaseMockController}, as a subclass gives them. */
export interface BaseMockControllerOptions<C, T> extends MockControllerOptions {
  /** The device's command codes. */
  commandCode: CommandCodes;
  /** The device's own commands. A subclass can also add them to `commandTable`. */
  extraCommands?: Iterable<readonly [CommandKey, CommandHandler]>;
  /** The first configuration. */
  config: C;
  /** The first telemetry. */
  telemetry: T;
  /** Default: "current". */
  stateMachine?: StateMachine;
}

/**
 * A mock Moog controller: its states and commands. The state outlives a connection. A subclass puts
 * its own commands in `commandTable`, and moves its device in `updateTelemetry`.
 *
 * @example
 * ```ts
 * import { BaseMockController } from "@hexrot/stack/hexrotcomm";
 * import { f64, struct, type StructValue, u32 } from "@hexrot/stack/tcpip";
 *
 * const Code = { SET_STATE: 1, ENABLE_DRIVES: 2, MOVE: 3 };
 * const Config = struct({ limit: f64 });
 * const Telemetry = struct({ applicationStatus: u32, state: u32, enabledSubstate: u32, at: f64 });
 *
 * class MockStage
 *   extends BaseMockController<StructValue<typeof Config>, StructValue<typeof Telemetry>> {
 *   #target = 0;
 *   constructor() {
 *     super({ commandCode: Code, config: Config.create(), telemetry: Telemetry.create() });
 *     this.commandTable.set(Code.MOVE, ({ param1 }) => {
 *       this.assertStationary();
 *       this.#target = param1;
 *     });
 *   }
 *   updateTelemetry() {
 *     this.telemetry.at = this.#target;
 *   }
 * }
 *
 * await using mock = new MockStage();
 * await mock.startTask;
 * ```
 */
export abstract class BaseMockController<
  C extends StructView = StructView,
  T extends MoogTelemetry = MoogTelemetry,
> extends MockServer<C, T> {
  /** The configuration. Call `writeConfig` after changing it. */
  override readonly config: C;
  /** The telemetry, which `updateTelemetry` brings up to date. */
  override readonly telemetry: T;
  /** The `stateMachine` option. */
  readonly stateMachine: StateMachine;
  /** The handler of each command. */
  readonly commandTable: Map<CommandKey, CommandHandler>;
  /** The substate of OFFLINE, which only the older state machine has. No frame carries it. */
  offlineSubstate: OfflineSubstate = OfflineSubstate.PUBLISH_ONLY;
  readonly #codes: CommandCodes;

  /** Starts to listen. @throws {RangeError} If the state machine lacks the initial state. */
  constructor(options: BaseMockControllerOptions<C, T>) {
    const { commandCode, stateMachine = "current" } = options;
    const { STANDBY, OFFLINE } = ControllerState;
    const { initialState = stateMachine === "older" ? OFFLINE : STANDBY } = options;
    if (!Object.values(TRANSITIONS[stateMachine]).some(([from]) => from.includes(initialState))) {
      throw new RangeError(`Cannot start in state ${initialState}: the controller has none such`);
    }
    super(options);
    this.config = options.config;
    this.telemetry = options.telemetry;
    this.stateMachine = stateMachine;
    this.#codes = commandCode;
    const key = (param: SetStateParam): CommandKey => `${commandCode.SET_STATE}:${param}`;
    this.commandTable = new Map<CommandKey, CommandHandler>([
      [key(SetStateParam.START), (command) => this.doStart(command)],
      [key(SetStateParam.ENABLE), (command) => this.doEnable(command)],
      [key(SetStateParam.STANDBY), (command) => this.doStandby(command)],
      [key(SetStateParam.DISABLE), (command) => this.doDisable(command)],
      [key(SetStateParam.EXIT), (command) => this.doExit(command)],
      [key(SetStateParam.CLEAR_ERROR), (command) => this.doClearError(command)],
      [key(SetStateParam.ENTER_CONTROL), (command) => this.doEnterControl(command)],
    ]);
    if (commandCode.ENABLE_DRIVES !== undefined) {
      this.commandTable.set(commandCode.ENABLE_DRIVES, (command) => this.#switchDrives(command));
    }
    for (const entry of options.extraCommands ?? []) this.commandTable.set(...entry);
    this.commandableByCsc = true;
    this.#enter(initialState);
  }

  /** The controller's state, as its telemetry reports it. */
  get state(): ControllerState {
    return this.telemetry.state;
  }

  /** The substate of ENABLED, which says whether the device is moving. */
  get enabledSubstate(): EnabledSubstate {
    return this.telemetry.enabledSubstate;
  }

  /** False while the GUI has command, when the CSC's commands are refused. */
  get commandableByCsc(): boolean {
    return (this.telemetry.applicationStatus & ApplicationStatus.DDS_COMMAND_SOURCE) !== 0;
  }

  set commandableByCsc(commandable: boolean) {
    this.setStatus(ApplicationStatus.DDS_COMMAND_SOURCE, commandable);
  }

  /** Sets or clears bits of `applicationStatus`. */
  setStatus(bits: number, on: boolean): void {
    const others = this.telemetry.applicationStatus & ~bits;
    this.telemetry.applicationStatus = (on ? others | bits : others) >>> 0;
  }

  /** Sets the state, and resets the substates. */
  setState(state: ControllerState): void {
    this.#enter(state);
  }

  /** Throws a `CommandError` unless the state is `state`, with each substate that is given. */
  assertState(
    state: ControllerState,
    substates: { offlineSubstate?: OfflineSubstate; enabledSubstate?: EnabledSubstate } = {},
  ): void {
    const check = (names: Record<number, string>, actual: number, needed = actual): void => {
      if (actual !== needed) throw new CommandError(`Is ${names[actual]}, not ${names[needed]}`);
    };
    check(ControllerState, this.state, state);
    check(OfflineSubstate, this.offlineSubstate, substates.offlineSubstate);
    check(EnabledSubstate, this.enabledSubstate, substates.enabledSubstate);
  }

  /** Throws a `CommandError` unless it is ENABLED and STATIONARY. */
  assertStationary(): void {
    this.assertState(ControllerState.ENABLED, { enabledSubstate: EnabledSubstate.STATIONARY });
  }

  /** A command's key in `commandTable`. */
  getCommandKey({ code, param1 }: Command): CommandKey {
    const setsState = code === this.#codes.SET_STATE || code === this.#codes.SET_ENABLED_SUBSTATE;
    return setsState ? `${code}:${Math.trunc(param1)}` : code;
  }

  /** Obeys a command, and returns the seconds that it will take. @throws {CommandError} */
  override async runCommand(command: Command): Promise<number | void> {
    this.#checkCommander(command.commander);
    const key = this.getCommandKey(command);
    const handler = this.commandTable.get(key);
    if (!handler) throw new CommandError(`Unknown command ${key}`);
    const duration = await handler(command);
    await this.endRunCommand(command, handler);
    return duration;
  }

  /** Called after each command that was accepted. */
  endRunCommand(_command: Command, _handler: CommandHandler): void | Promise<void> {}

  /** Older machine: OFFLINE to STANDBY, if AVAILABLE. */
  doEnterControl(_command: Command): void | Promise<void> {
    this.#transition(SetStateParam.ENTER_CONTROL);
  }

  /** Older machine: STANDBY to DISABLED. */
  doStart(_command: Command): void | Promise<void> {
    this.#transition(SetStateParam.START);
  }

  /** STANDBY, or in the older machine DISABLED, to ENABLED. */
  doEnable(_command: Command): void | Promise<void> {
    this.#transition(SetStateParam.ENABLE);
  }

  /** Older machine: ENABLED to DISABLED. */
  doDisable(_command: Command): void | Promise<void> {
    this.#transition(SetStateParam.DISABLE);
  }

  /** ENABLED, or in the older machine DISABLED, to STANDBY. */
  doStandby(_command: Command): void | Promise<void> {
    this.#transition(SetStateParam.STANDBY);
  }

  /** Older machine: STANDBY to OFFLINE. */
  doExit(_command: Command): void | Promise<void> {
    this.#transition(SetStateParam.EXIT);
  }

  /** FAULT or STANDBY to STANDBY. */
  doClearError(_command: Command): void | Promise<void> {
    this.#transition(SetStateParam.CLEAR_ERROR);
  }

  async #switchDrives({ param1 }: Command): Promise<void> {
    if (!("drivesEnabled" in this.config)) return;
    const on = param1 !== 0;
    this.config.drivesEnabled = typeof this.config.drivesEnabled === "boolean" ? on : Number(on);
    await this.writeConfig();
  }

  #checkCommander(commander: number): void {
    if (this.strict && commander === Commander.GUI) this.commandableByCsc = false;
    else if (this.strict && commander !== Commander.CSC) {
      throw new CommandError("Unrecognized commander; must be one of GUI or CSC");
    } else if (!this.commandableByCsc && commander !== Commander.GUI) {
      throw new CommandError("The CSC is not the commander");
    }
  }

  #transition(param: SetStateParam): void {
    const [from, to] = TRANSITIONS[this.stateMachine][param] ?? [];
    if (!from?.includes(this.state)) {
      throw new CommandError(`Cannot ${SetStateParam[param]} in ${ControllerState[this.state]}`);
    }
    if (this.state === ControllerState.OFFLINE) {
      this.assertState(this.state, { offlineSubstate: OfflineSubstate.AVAILABLE });
    }
    this.setState(to!);
  }

  #enter(state: ControllerState): void {
    const { AVAILABLE, PUBLISH_ONLY } = OfflineSubstate;
    this.telemetry.state = state;
    this.telemetry.enabledSubstate = EnabledSubstate.STATIONARY;
    this.offlineSubstate = state === ControllerState.OFFLINE ? AVAILABLE : PUBLISH_ONLY;
  }
}
