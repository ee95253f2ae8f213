import {
  type Clock,
  Listeners,
  Lock,
  monotonic,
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
import { FrameTiming } from "./frame_timing.ts";
import { type Command, type MoogTelemetry, taiOf } from "./structs.ts";

/** Sends one command of a sequence, and resolves to the seconds that it is expected to take. */
export type SendCommand = (command: Command) => Promise<number>;

/** Options of a {@link Link}. */
export interface LinkOptions<C extends StructView, T extends MoogTelemetry>
  extends Omit<CommandTelemetryClientOptions<C, T>, "checkTelemetry" | "cautious"> {
  /** Seconds of wall time without telemetry, once that has begun, after which it is silent. */
  frameTimeout: number;
  /** The clock that the controller is taken to keep pace with. Default: that of the network. */
  clock?: Clock;
  /** Called once if the controller falls silent. */
  onSilence(): void;
}

/** Frames after which a controller's telemetry is sure to show the effect of a command. */
export const SETTLE_FRAMES = 4;
/** Seconds after a command in which the real controller ignores a STOP. */
const SETTLE_TIME = 0.2;
/** Seconds by which every frame may trail the statuses. No stamp shows a delay that never varies. */
const HIDDEN_DELAY = 2;
/** How many of the latest frames are kept: enough to outvote a single odd one. */
const RECENT_FRAMES = 3;

/** A CSC's one connection to its controller: sequences of commands, and waits counted in frames. */
export class Link<C extends StructView, T extends MoogTelemetry> {
  /** The client. */
  readonly client: CommandTelemetryClient<C, T>;
  readonly #watchdog: Watchdog;
  readonly #sequences = new Lock();
  readonly #frames = new Listeners<T>();
  readonly #ends = new Listeners<unknown>();
  readonly #clock: Clock;
  readonly #timing = new FrameTiming();
  readonly #recent: T[] = [];
  /** A new link cannot know of the commands before it, so its start counts as one. */
  #commandAt: number;
  #commandFrameTime = 0;
  #sinceCommand = 0;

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
        if (this.#recent.unshift(client.telemetry) > RECENT_FRAMES) this.#recent.pop();
        this.#timing.observe(taiOf(client.header), monotonic(this.#clock));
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
    this.#clock = options.clock ?? clock;
    this.#commandAt = monotonic(this.#clock);
  }

  /** Whether any telemetry has come. */
  get hasTelemetry(): boolean {
    return this.#recent.length > 0;
  }

  /** The last three frames, the latest first. */
  get recent(): readonly T[] {
    return this.#recent;
  }

  /** Whether the latest frame was made after the last command had been answered. */
  get fresh(): boolean {
    return this.#timing.fresh;
  }

  /** Whether frames have had time enough to show the last command's effect, however late they are. */
  get caughtUp(): boolean {
    return this.fresh && this.frameTime - this.#commandFrameTime >= HIDDEN_DELAY;
  }

  /** Seconds that the controller has run, by its frames. Time limits on its work go by this. */
  get frameTime(): number {
    return this.#timing.time;
  }

  /** Whether the last two frames both pass `test`, so that it is more than one odd frame. */
  twice(test: (telemetry: T) => boolean): boolean {
    const recent = this.#recent;
    return recent.length > 0 && test(recent[0]) && test(recent[1] ?? recent[0]);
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
      const answered = this.client.runCommand(command, { interrupt });
      this.#noteCommand();
      return await orAbort(answered.finally(() => this.#noteCommand()), signal);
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

  /** Waits, if it must, until the latest frame is {@link fresh}. */
  async waitFresh(options?: WaitOptions): Promise<void> {
    if (!this.fresh) await this.waitForFrame(() => this.fresh, options);
  }

  /**
   * Waits until the controller would heed a STOP: four frames and 0.2 s after the last command.
   * It does not wait for frames that are overdue, since the device moves on meanwhile.
   */
  async waitSettled(options?: WaitOptions): Promise<void> {
    while (true) {
      const { spacing } = this.#timing;
      // Frames that drain from a pile come too fast to be counted alone.
      const frames = SETTLE_FRAMES + (this.#sinceCommand >= SETTLE_FRAMES ? -1 : 2);
      const waited = monotonic(this.#clock) - this.#commandAt;
      const left = Math.max(SETTLE_TIME, frames * spacing) - waited;
      if (left < 1e-6 || waited < 0) return;
      await waitFor<unknown>("a frame", options ?? {}, (resolve) => {
        const stops = [this.#frames.add(resolve), this.#clock.after(left, () => resolve(0))];
        return () => stops.forEach((stop) => stop());
      });
    }
  }

  #noteCommand(): void {
    this.#sinceCommand = 0;
    this.#commandAt = monotonic(this.#clock);
    this.#commandFrameTime = this.frameTime;
    this.#timing.answered(this.client.commandInFlight ? Infinity : this.#commandAt);
  }
}
