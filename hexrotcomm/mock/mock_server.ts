import {
  bytesOf,
  type Clock,
  ConnectionError,
  defaultNetwork,
  messageOf,
  monotonic,
  OneClientReadLoopServer,
  type OneClientServerOptions,
  type StructView,
  systemClock,
} from "../../tcpip/mod.ts";
import { CommandStatusCode, FrameId } from "../enums.ts";
import { CommandError } from "../errors.ts";
import { Command, CommandStatus, Header, REASON_LENGTH } from "../structs.ts";
import { PacedSender } from "./paced_sender.ts";

/**
 * Options of a mock controller's socket.
 *
 * @internal
 */
export interface MockServerOptions
  extends Pick<OneClientServerOptions, "host" | "log" | "name" | "network"> {
  /** The port. Default: 0, for a free one. */
  port?: number;
  /** Paces and stamps the frames. Default: the computer's. A `VirtualClock` brings its network. */
  clock?: Clock;
  /** Seconds between telemetry frames. Default: 0.1, or 0.05 if strict. */
  telemetryInterval?: number;
  /**
   * Has the habits of the real controller: it checks the commander, takes 20 commands a second,
   * takes a short read for a whole command, and lets statuses overtake other frames.
   */
  strict?: boolean;
}

/** Seconds that the real controller sleeps after reading a command. */
const READ_PAUSE = 0.05;
/** How many headers share a block of memory, since a block costs more to make than a frame. */
const HEADER_BLOCK = 128;
/** What a strict mock leaves in the time of a status, where the real one leaves anything. */
const UNINITIALISED = -0x2152411021524111n;

/** The start of `text` that fits in `length` bytes of UTF-8. */
function cut(text: string, length: number): string {
  const clean = text.toWellFormed().replaceAll("\0", " ");
  return clean.slice(0, new TextEncoder().encodeInto(clean, new Uint8Array(length)).read);
}

/**
 * The socket side of a mock controller: it reads commands, and writes statuses and frames.
 *
 * @internal
 */
export abstract class MockServer<C extends StructView, T extends StructView>
  extends OneClientReadLoopServer {
  /** The configuration. Call `writeConfig` after changing it. */
  abstract readonly config: C;
  /** The telemetry, which `updateTelemetry` brings up to date. */
  abstract readonly telemetry: T;
  /** The `clock` option. */
  readonly clock: Clock;
  /** The `strict` option. */
  readonly strict: boolean;
  /** Seconds between telemetry frames. */
  telemetryInterval: number;
  /** While true it sends nothing, but still obeys. */
  silent = false;
  readonly #counters = new Map<FrameId, number>();
  #headers: DataView | undefined;
  #headersLeft = 0;
  #paced: PacedSender | undefined;

  /** Starts to listen. Await `startTask` before reading `port`. */
  constructor(options: MockServerOptions) {
    const { strict = false, telemetryInterval = strict ? 0.05 : 0.1 } = options;
    if (!(telemetryInterval > 0)) {
      throw new RangeError(`Cannot use telemetryInterval ${telemetryInterval}: it must be > 0`);
    }
    const { host, log, name, port = 0, network = defaultNetwork(options.clock) } = options;
    super({ host, log, name, port, network });
    this.clock = options.clock ?? systemClock;
    this.strict = strict;
    this.telemetryInterval = telemetryInterval;
  }

  /** Obeys a command, and returns the seconds that it will take. Any error refuses it. */
  abstract runCommand(command: Command): Promise<number | void>;

  /** Brings `telemetry` up to `currTai`, which is the time in the frame's header. */
  abstract updateTelemetry(currTai: number): void | Promise<void>;

  /** Called for each change of `connected`. It starts the telemetry for a new client. */
  connectCallback(): void | Promise<void> {
    if (!this.connected) return;
    const signal = this.connectionSignal;
    const fail = async (error: unknown): Promise<void> => {
      if (signal.aborted) return;
      if (!(error instanceof ConnectionError)) this.log.error("Telemetry has failed", error);
      await this.closeClient();
    };
    this.#paced = new PacedSender(
      this.clock,
      (parts) => this.writeLines(parts).catch(fail),
      signal,
    );
    this.telemetryLoop().catch(fail);
  }

  /**
   * Lets frames pile up for `seconds`, as a busy controller does. They then go out 20 ms apart,
   * and meanwhile statuses overtake them.
   */
  holdFrames(seconds: number): void {
    this.#paced?.hold(seconds);
  }

  /** Reads one command, runs it and answers it. */
  override async readAndDispatch(signal: AbortSignal): Promise<void> {
    const command = Command.create();
    if (this.strict) {
      const bytes = await this.read(Command.size);
      if (bytes.length === 0) return;
      bytesOf(command).set(bytes);
    } else await this.readInto(command);
    let answer: [CommandStatusCode, number | undefined, string?];
    try {
      answer = [CommandStatusCode.ACK, await this.runCommand(command) ?? undefined];
    } catch (error) {
      if (!(error instanceof CommandError)) this.log.error("A command has failed", error);
      answer = [CommandStatusCode.NO_ACK, 0, messageOf(error)];
    }
    signal.throwIfAborted();
    await this.writeCommandStatus(command.counter, ...answer);
    if (this.strict) await this.clock.sleep(READ_PAUSE, { signal });
  }

  /** Writes the configuration, then telemetry without drift. It rejects when the client goes. */
  async telemetryLoop(): Promise<void> {
    const { clock, connectionSignal: signal } = this;
    await this.writeConfig();
    for (let due = monotonic(clock); !signal.aborted;) {
      const [header, currTai] = this.updateAndGetHeader(FrameId.TELEMETRY);
      // Not awaited unless it must be, so that no command comes between the time and the values.
      const updating = this.updateTelemetry(currTai);
      if (updating) await updating.then(() => signal.throwIfAborted());
      await this.#send(header, this.frameToSend());
      const [now, interval] = [monotonic(clock), this.telemetryInterval];
      // After a stall it starts afresh, and sends no burst.
      due = Math.abs(now - due) < interval ? due + interval : now + interval;
      await clock.sleep(due - now, { signal });
    }
  }

  /** The header of the next frame of this kind, and the time in it. */
  updateAndGetHeader(frameId: FrameId): [header: Header, currTai: number] {
    const counter = this.#counters.get(frameId) ?? 0;
    this.#counters.set(frameId, (counter + 1) >>> 0);
    const now = this.clock.now();
    const taiSec = Math.floor(now);
    const taiNsec = Math.floor((now - taiSec) * 1e9);
    if (this.#headersLeft === 0) {
      this.#headers = new DataView(new ArrayBuffer(HEADER_BLOCK * Header.size));
      this.#headersLeft = HEADER_BLOCK;
    }
    const header = Header.view(this.#headers!, --this.#headersLeft * Header.size);
    header.frameId = frameId;
    header.counter = counter;
    header.taiSec = BigInt(taiSec);
    header.taiNsec = BigInt(taiNsec);
    return [header, now];
  }

  /** Writes the configuration. @throws {ConnectionError} If there is no client. */
  writeConfig(): Promise<void> {
    return this.#send(this.updateAndGetHeader(FrameId.CONFIG)[0], this.config);
  }

  /** Answers the command with this counter. The reason is cut to fit. */
  writeCommandStatus(
    counter: number,
    status: CommandStatusCode,
    duration: number = 0,
    reason: string = "",
  ): Promise<void> {
    const [header] = this.updateAndGetHeader(FrameId.COMMAND_STATUS);
    header.counter = counter;
    if (this.strict) header.taiSec = header.taiNsec = UNINITIALISED;
    reason &&= cut(reason, REASON_LENGTH - Number(this.strict));
    return this.#send(header, CommandStatus.create({ status, duration, reason }));
  }

  /** The telemetry as it goes on the wire. A subclass can return a copy that tells a lie. */
  protected frameToSend(): T {
    return this.telemetry;
  }

  /** Calls `connectCallback`. */
  protected override async connectionChanged(): Promise<void> {
    await this.connectCallback();
  }

  async #send(header: Header, body: StructView): Promise<void> {
    if (!this.connected) throw new ConnectionError("Cannot write: there is no client");
    if (this.silent) return;
    const isStatus = header.frameId === FrameId.COMMAND_STATUS;
    if (this.#paced && (this.strict || (!isStatus && this.#paced.backedUp))) {
      this.#paced.add([bytesOf(header), bytesOf(body)], isStatus);
    } else await this.writeFrom(header, body);
  }
}
