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
import { answersMove, MOVE_COMMANDS, MoveInterruptedError, waitForArrival } from "./arrival.ts";

/** The least change worth a line: of a length in µm, and of an angle in degrees. */
const VISIBLE = { length: 1, angle: 1e-5 };

function moved(a: unknown, b: unknown, least: (index: number) => number): boolean {
  return (a as number[]).some((value, i) => Math.abs(value - (b as number[])[i]) > least(i));
}

function pose(values: unknown): string {
  const texts = (values as number[]).map((value, i) => value.toFixed(i < 3 ? 1 : 6));
  return `[${texts.map((text) => text.replace(/^-(?=[0.]+$)/, "")).join(", ")}]`;
}

/** The commander of a hexapod. It adds `wait`, and moves are synchronous unless told otherwise. */
export class HexapodCommander extends CscCommander<typeof MTHexapod> {
  /** The arrival of the last move that this commander started, until `wait` has taken it. */
  #arrival: Promise<void> | undefined;
  /** Whether it has seen a `stop` end, and nothing since that moves the hexapod. */
  #stopped = false;

  /** Starts to read the hexapod's messages. */
  constructor(options: Omit<CscCommanderOptions<typeof MTHexapod>, "component">) {
    super({ ...options, component: MTHexapod });
    this.extraHelp.wait = "Wait until the hexapod is in position";
    const { evt, cmd, ackcmd } = this.remote;
    ackcmd!.subscribe((answer) => {
      if (answer.ack !== SalRetCode.CMD_COMPLETE) return;
      if (answer.cmdtype === cmd.stop.info.cmdtype) this.#stopped = true;
      else if (answersMove(this.remote, answer)) this.#stopped = false;
    });
    // Turning compensation on starts a move, which is then the last.
    evt.compensationMode.subscribe(({ enabled }) => {
      if (enabled) [this.#arrival, this.#stopped] = [undefined, false];
    });
  }

  /** Waits for the end of the last move, whoever commanded it. */
  async doWait(words: string[]): Promise<void> {
    if (words.length > 0) throw new ExpectedError("Cannot run wait: it takes no values");
    const own = this.#arrival;
    this.#arrival = undefined;
    await own;
    const { evt, salInfo } = this.remote;
    if (
      evt.summaryState.get()?.summaryState === State.ENABLED && !evt.inPosition.get()?.inPosition
    ) {
      if (Number.isNaN(evt.uncompensatedPosition.get()?.x)) {
        throw new ExpectedError("Cannot wait: no move has been commanded");
      }
      if (this.#stopped) {
        throw new MoveInterruptedError(`${salInfo.nameIndex} will not arrive: it was stopped`);
      }
    }
    // Since its own move ended, a correction may have come due.
    await waitForArrival(this.remote);
  }

  /** Sends a command, and after a move starts to watch for its end. */
  protected override async send(
    command: RemoteCommand,
    fields: Record<string, unknown>,
  ): Promise<AckCmd> {
    if (!MOVE_COMMANDS.some((name) => name === command.info.name)) {
      return await super.send(command, fields);
    }
    return await command.start({ sync: true, ...fields }, {
      timeout: this.timeout,
      onAck: (after) => {
        if (after.ack !== SalRetCode.CMD_COMPLETE) return;
        this.#arrival = handled(waitForArrival(this.remote, { after }));
      },
    });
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
      moved(message.position, last.position, (i) => i < 3 ? VISIBLE.length : VISIBLE.angle);
    if (!changed) return undefined;
    return `application: demand=${pose(message.demand)}, position=${pose(message.position)}`;
  }
}
