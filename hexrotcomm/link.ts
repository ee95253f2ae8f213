import {
  Listeners,
  Lock,
  orAbort,
  type StructView,
  waitFor,
  type WaitOptions,
  Watchdog,
} from "../tcpip/mod.ts";
import type { RunCommandOptions } from "./command_queue.ts";
import {
  CommandTelemetryClient,
  type CommandTelemetryClientOptions,
} from "./command_telemetry_client.ts";
import { ControllerState, EnabledSubstate } from "./enums.ts";
import type { Command, MoogTelemetry } from "./structs.ts";

/** Sends one command of a sequence, and resolves to the seconds that it is expected to take. */
export type SendCommand = (command: Command) => Promise<number>;

/** Options of a {@link Link}. */
export interface LinkOptions<C extends StructView, T extends MoogTelemetry>
  extends Omit<CommandTelemetryClientOptions<C, T>, "checkTelemetry" | "cautious"> {
  /** Seconds of wall time without telemetry, once that has begun, after which it is silent. */
  frameTimeout: number;
  /** Called once if the controller falls silent. */
  onSilence(): void;
}

/** Frames after which a controller's telemetry is sure to show the effect of a command. */
export const SETTLE_FRAMES = 4;

/** A CSC's one connection to its controller: sequences of commands, and waits counted in frames. */
export class Link<C extends StructView, T extends MoogTelemetry> {
  /** The client. */
  readonly client: CommandTelemetryClient<C, T>;
  readonly #watchdog: Watchdog;
  readonly #sequences = new Lock();
  readonly #frames = new Listeners<T>();
  readonly #ends = new Listeners<unknown>();
  #sinceCommand = 0;
  #hasTelemetry = false;

  /** Starts to connect. */
  constructor(options: LinkOptions<C, T>) {
    this.client = new CommandTelemetryClient<C, T>({
      ...options,
      cautious: true,
      checkTelemetry: ({ state, enabledSubstate }) =>
        state in ControllerState && enabledSubstate in EnabledSubstate,
      connectCallback: (client) => {
        if (!client.connected) {
          this.#watchdog.stop();
          this.#ends.emit(client.connectionSignal.reason);
        }
        return options.connectCallback?.(client);
      },
      telemetryCallback: (client) => {
        this.#sinceCommand++;
        this.#hasTelemetry = true;
        this.#watchdog.restart();
        try {
          return options.telemetryCallback?.(client);
        } finally {
          this.#frames.emit(client.telemetry);
        }
      },
    });
    const { clock } = this.client.network;
    this.#watchdog = new Watchdog(clock, options.frameTimeout, () => options.onSilence());
  }

  /** Whether any telemetry has come. */
  get hasTelemetry(): boolean {
    return this.#hasTelemetry;
  }

  /**
   * Runs `action`, with no command between those that it sends. An abort fails the next one
   * before it is sent. With `interrupt` it does not wait for another sequence to end.
   */
  sequence<R>(
    action: (send: SendCommand) => Promise<R>,
    { signal, interrupt }: RunCommandOptions = {},
  ): Promise<R> {
    const send: SendCommand = async (command) => {
      signal?.throwIfAborted();
      this.#sinceCommand = 0;
      const answered = this.client.runCommand(command, { interrupt });
      return await orAbort(answered.finally(() => this.#sinceCommand = 0), signal);
    };
    if (interrupt) return action(send);
    return this.#sequences.run(async () => {
      // A command whose sender gave up is still in flight, and ours must not queue behind it.
      if (this.client.commandInFlight) {
        await this.waitForFrame(() => !this.client.commandInFlight, { signal });
      }
      return await action(send);
    }, { signal });
  }

  /**
   * Waits for the first new frame that passes `test`, which is also given its number from 1 on.
   * An error from `test` ends the wait.
   *
   * @throws {ConnectionError} If the connection ends first.
   */
  waitForFrame(
    test: (telemetry: T, count: number) => boolean,
    options: WaitOptions = {},
  ): Promise<T> {
    let count = 0;
    return waitFor<T>("a frame", options, (resolve, reject) => {
      if (!this.client.connected) reject(this.client.connectionSignal.reason);
      const stops = [
        this.#ends.add(reject),
        this.#frames.add((telemetry) => {
          try {
            if (test(telemetry, ++count)) resolve(telemetry);
          } catch (error) {
            reject(error);
          }
        }),
      ];
      return () => stops.forEach((stop) => stop());
    });
  }

  /** Waits until `count` frames have come since the last command was sent or answered. */
  async waitNTelemetry(count: number = SETTLE_FRAMES, options?: WaitOptions): Promise<void> {
    const enough = (): boolean => this.#sinceCommand >= count;
    options?.signal?.throwIfAborted();
    if (!enough()) await this.waitForFrame(enough, options);
  }
}
