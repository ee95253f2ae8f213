import { ExpectedError, handled } from "../tcpip/mod.ts";
import {
  type AckCmd,
  CscCommander,
  type CscCommanderOptions,
  type Message,
  MTHexapod,
  type RemoteCommand,
  SalRetCode,
  State,
  type TopicInfo,
} from "../csc/mod.ts";
import { ControllerState, EnabledSubstate } from "../hexrotcomm/mod.ts";
import { answersMove, MOVE_COMMANDS, MoveInterruptedError, waitForArrival } from "./arrival.ts";
import { HEXAPOD_GLOSSARY } from "./glossaries.ts";
import type { PositionLike } from "./maths/position.ts";

/** The least change worth a line: of a length in µm, and of an angle in degrees. */
const VISIBLE = { length: 1, angle: 1e-5 };

function moved(a: unknown, b: unknown, least: (index: number) => number): boolean {
  return (a as number[]).some((value, i) => Math.abs(value - (b as number[])[i]) > least(i));
}

const AXES = ["x", "y", "z", "u", "v", "w"] as const;

/** The value of the axis with this index, to the precision that matters. */
function digits(value: number, axis: number): string {
  return value.toFixed(axis < 3 ? 1 : 6).replace(/^-(?=[0.]+$)/, "");
}

function pose(values: unknown): string {
  return `[${(values as number[]).map(digits).join(", ")}]`;
}

function axisText(value: number, axis: number): string {
  return `${AXES[axis]} ${digits(value, axis)} ${axis < 3 ? "um" : "deg"}`;
}

function leastOf(axis: number): number {
  return axis < 3 ? VISIBLE.length : VISIBLE.angle;
}

/** Options of a {@link HexapodCommander}. */
export interface HexapodCommanderOptions
  extends Omit<CscCommanderOptions<typeof MTHexapod>, "component"> {
  /** The definition, if it is to be another release's. Default: the built-in one. */
  component?: typeof MTHexapod;
  /** Takes the distance that is left as a `wait` goes on, and "" when that has ended. */
  onProgress?(text: string): void;
}

/**
 * The commander of a hexapod. It adds `wait`, and moves are synchronous unless told otherwise.
 *
 * @example
 * ```ts
 * import { VirtualClock } from "@hexrot/stack/tcpip";
 * import { Domain } from "@hexrot/stack/csc";
 * import { HexapodCommander, HexapodCsc } from "@hexrot/stack/mthexapod";
 *
 * await using domain = new Domain({ clock: new VirtualClock() });
 * await new HexapodCsc({ domain, index: 1, simulationMode: 1 }).startTask;
 * const commander = new HexapodCommander({ domain, index: 1, enable: true, show: "alerts" });
 * await commander.startTask;
 * for (const line of ["move z=300", "wait", "status"]) await commander.runLine(line);
 * ```
 */
export class HexapodCommander extends CscCommander<typeof MTHexapod> {
  readonly #onProgress: ((text: string) => void) | undefined;
  /** The arrival of the last move that this commander started, until `wait` has taken it. */
  #arrival: { ended: boolean; promise: Promise<void> } | undefined;
  /** Whether it has seen a `stop` end, and nothing since that moves the hexapod. */
  #stopped = false;

  /** Starts to read the hexapod's messages. */
  constructor(options: HexapodCommanderOptions) {
    const { component = MTHexapod, glossary = HEXAPOD_GLOSSARY } = options;
    super({ ...options, component, glossary });
    this.#onProgress = options.onProgress;
    this.extraHelp.wait = "Wait until the hexapod is in position";
    const { evt, cmd, ackcmd } = this.remote;
    ackcmd!.subscribe((answer) => {
      if (answer.ack !== SalRetCode.CMD_COMPLETE) return;
      if (answer.cmdtype === cmd.stop.info.cmdtype) this.#stopped = true;
      else if (answersMove(this.remote, answer)) this.#stopped = false;
    });
    // Turning compensation on starts a move, so an earlier one's failure no longer matters.
    evt.compensationMode.subscribe(({ enabled }) => {
      if (!enabled) return;
      this.#stopped = false;
      if (this.#arrival?.ended) this.#arrival = undefined;
    });
  }

  /** Waits for the end of the last move, whoever commanded it. */
  async doWait(words: string[]): Promise<void> {
    if (words.length > 0) throw new ExpectedError("Cannot run wait: it takes no values");
    const stop = this.remote.tel.application.subscribe(({ position }) => {
      this.#onProgress?.(this.#distanceFrom(position));
    });
    try {
      await this.#arrive();
    } finally {
      stop();
      this.#onProgress?.("");
    }
  }

  /** Sends a command, and after a move starts to watch for its end. */
  protected override async send(
    command: RemoteCommand,
    fields: Record<string, unknown>,
  ): Promise<AckCmd> {
    const { evt } = this.remote;
    const { name } = command.info;
    if (MOVE_COMMANDS.some((move) => move === name)) {
      return await command.start({ sync: true, ...fields }, {
        timeout: this.timeout,
        onAck: (after) => {
          if (after.ack !== SalRetCode.CMD_COMPLETE) return;
          this.#expect(waitForArrival(this.remote, { after }));
        },
      });
    }
    const [wasOn, before] = [evt.compensationMode.get()?.enabled, evt.inPosition.get()];
    const ack = await super.send(command, fields);
    // The next line may be `wait`, which must not judge by events from before this command.
    if (name === "disable") {
      await this.catchUp(() => !evt.inPosition.get()?.inPosition && this.#noTarget);
    }
    if (name !== "setCompensationMode") return ack;
    await this.catchUp(() => evt.compensationMode.get()?.enabled === !!fields.enable);
    if (fields.enable && !wasOn && !this.#arrival) {
      // An exposure holds the move back, and then `inPosition` does not change.
      const begun = (): boolean =>
        before?.inPosition ? evt.inPosition.get() !== before : !this.#noTarget;
      this.#expect(this.catchUp(begun));
    }
    return ack;
  }

  /** The position beside its targets, and what the controller says of itself. */
  protected override async statusLines(): Promise<string[]> {
    const { evt, tel } = this.remote;
    if (!evt.connected.get()?.connected) return ["not connected to the controller"];
    await this.catchUp(() => tel.application.hasData && tel.actuators.hasData);
    const row = (title: string, cells: readonly string[]): string =>
      title.padEnd(12) + cells.map((cell) => cell.padStart(11)).join("");
    const target = (title: string, position?: PositionLike): string[] =>
      position && !Number.isNaN(position.x)
        ? [row(title, AXES.map((axis, i) => digits(position[axis], i)))]
        : [];
    const controller = evt.controllerState.get();
    const facts = [
      evt.inPosition.get()?.inPosition ? "in position" : "not in position",
      `compensation ${evt.compensationMode.get()?.enabled ? "on" : "off"}`,
      controller && `controller ${ControllerState[controller.controllerState]}`,
      controller?.controllerState === ControllerState.ENABLED &&
      EnabledSubstate[controller.enabledSubstate],
      evt.interlock.get()?.engaged && "interlock engaged",
      evt.commandableByDDS.get()?.state === false && "the controller's GUI has command",
    ];
    const struts = tel.actuators.get()?.calibrated.map((length) => digits(length, 0));
    return [
      facts.filter(Boolean).join(", "),
      row("", AXES.map((axis, i) => `${axis} (${i < 3 ? "um" : "deg"})`)),
      row("position", tel.application.get()?.position.map(digits) ?? []),
      ...target("target", evt.uncompensatedPosition.get()),
      ...evt.compensationMode.get()?.enabled
        ? target("compensated", evt.compensatedPosition.get())
        : [],
      row("struts (um)", struts ?? []),
    ];
  }

  /** Prints positions only when they have moved by more than noise. */
  protected override format(
    topic: TopicInfo,
    message: Message,
    last?: Message,
  ): string | undefined {
    if (topic.name === "actuators") {
      if (last && !moved(message.calibrated, last.calibrated, () => VISIBLE.length)) {
        return undefined;
      }
      const lengths = (message.calibrated as number[]).map((length) => length.toFixed(1));
      return `actuators: calibrated=[${lengths.join(", ")}]`;
    }
    if (topic.name === "electrical" && last) {
      // The currents change with every frame of a move, and would bury the rest.
      const words = Object.keys(message).filter((name) => name.startsWith("copley"));
      if (!words.some((name) => moved(message[name], last[name], () => 0))) return undefined;
    }
    if (topic.name !== "application") return super.format(topic, message, last);
    const changed = !last || moved(message.demand, last.demand, () => 0) ||
      moved(message.position, last.position, leastOf);
    if (!changed) return undefined;
    return `application: demand=${pose(message.demand)}, position=${pose(message.position)}`;
  }

  get #noTarget(): boolean {
    return Number.isNaN(this.remote.evt.uncompensatedPosition.get()?.x);
  }

  #expect(promise: Promise<void>): void {
    const arrival = { ended: false, promise };
    this.#arrival = arrival;
    handled(promise.finally(() => arrival.ended = true));
  }

  #distanceFrom(position: readonly number[]): string {
    const target = this.remote.evt.compensatedPosition.get();
    const axes = AXES.flatMap((axis, i) => {
      const left = Math.abs((target?.[axis] ?? NaN) - position[i]);
      return left > leastOf(i) ? axisText(left, i) : [];
    });
    return axes.length > 0 ? `${axes.join(", ")} to go` : "";
  }

  async #arrive(): Promise<void> {
    const own = this.#arrival;
    this.#arrival = undefined;
    await own?.promise;
    const { evt, salInfo } = this.remote;
    if (
      evt.summaryState.get()?.summaryState === State.ENABLED && !evt.inPosition.get()?.inPosition
    ) {
      if (this.#noTarget) throw new ExpectedError("Cannot wait: no move has been commanded");
      if (this.#stopped) {
        throw new MoveInterruptedError(`${salInfo.nameIndex} will not arrive: it was stopped`);
      }
    }
    // Since its own move ended, a correction may have come due.
    await waitForArrival(this.remote);
  }
}
