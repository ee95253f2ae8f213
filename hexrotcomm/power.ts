import { type Clock, ExpectedError, type Logger, type StructView } from "../tcpip/mod.ts";
import { ControllerState, SetStateParam } from "./enums.ts";
import type { Link } from "./link.ts";
import { makeCommand, type MoogTelemetry } from "./structs.ts";

/** Seconds that the drives and their brakes need after being switched. */
const DRIVE_PAUSE = 1;
/** Frames within which a controller shows a new state. */
const STATE_FRAMES = 5;
/** The same after CLEAR_ERROR, which also resets the drives. */
const CLEAR_FRAMES = 50;

/** The codes of the commands that every Moog CSC sends. An enum can serve. */
export interface PowerCodes {
  /** Changes the state, by a `SetStateParam`. */
  readonly SET_STATE: number;
  /** Switches the drives on and off. */
  readonly ENABLE_DRIVES: number;
}

/** Takes a controller and its drives between STANDBY and ENABLED. */
export class Power<C extends StructView, T extends MoogTelemetry> {
  readonly #link: Link<C, T>;
  readonly #codes: PowerCodes;
  readonly #clock: Clock;
  readonly #log: Logger;

  constructor(link: Link<C, T>, codes: PowerCodes, clock: Clock, log: Logger) {
    this.#link = link;
    this.#codes = codes;
    this.#clock = clock;
    this.#log = log;
  }

  /** Whether the controller is ENABLED and does not report its drives off, which it can be. */
  get ready(): boolean {
    const { telemetry, config } = this.#link.client;
    const drivesOff = "drivesEnabled" in config && !config.drivesEnabled;
    return telemetry.state === ControllerState.ENABLED && !drivesOff;
  }

  /** Clears an error, switches the drives on and enables. A failure leaves the drives off. */
  async enable(signal: AbortSignal): Promise<void> {
    // Until the frames have caught up with our last command, any state that they show may be past.
    await this.#link.waitFresh({ signal });
    if (this.ready) return;
    if (this.#mayBe(ControllerState.FAULT)) {
      await this.#send(this.#codes.SET_STATE, SetStateParam.CLEAR_ERROR, signal);
      await this.#reach(ControllerState.STANDBY, signal, CLEAR_FRAMES);
    }
    let asked = false;
    try {
      await this.#send(this.#codes.ENABLE_DRIVES, 1, signal);
      await this.#clock.sleep(DRIVE_PAUSE, { signal });
      if (this.#link.twice(({ state }) => state === ControllerState.ENABLED)) return;
      asked = true;
      await this.#send(this.#codes.SET_STATE, SetStateParam.ENABLE, signal);
      await this.#reach(ControllerState.ENABLED, signal, STATE_FRAMES);
    } catch (error) {
      // It may have obeyed although no frame shows that yet.
      if (!signal.aborted) await this.standby(signal, { pause: false, always: asked });
      throw error;
    }
  }

  /** Puts the controller to standby and switches the drives off. Failures are only warnings. */
  async standby(
    signal: AbortSignal,
    { pause, always }: { pause: boolean; always?: boolean },
  ): Promise<void> {
    const attempt = (what: string, code: number, param: number): Promise<unknown> =>
      this.#send(code, param, signal).catch((error) => {
        signal.throwIfAborted();
        this.#log.warning(`Cannot ${what}`, error);
      });
    if (always || !this.#link.fresh || this.#mayBe(ControllerState.ENABLED)) {
      await attempt("put the controller to standby", this.#codes.SET_STATE, SetStateParam.STANDBY);
    }
    await attempt("switch the drives off", this.#codes.ENABLE_DRIVES, 0);
    if (!pause) return;
    await this.#clock.sleep(DRIVE_PAUSE, { signal });
    // Late frames that still show it ready would keep the next command from enabling it.
    const shown = (): boolean => !this.ready || this.#link.caughtUp;
    // A lost link has its own report.
    if (!shown()) {
      await this.#link.waitForFrame(shown, { signal }).catch(() => signal.throwIfAborted());
    }
  }

  /** Waits for a new frame that shows `state`. @throws {ExpectedError} After `frames` fresh others. */
  async waitState(
    state: ControllerState,
    signal: AbortSignal | undefined,
    frames: number = STATE_FRAMES,
  ): Promise<void> {
    let others = 0;
    const last = await this.#link.waitForFrame(
      (telemetry) => telemetry.state === state || (this.#link.fresh && ++others >= frames),
      { signal },
    );
    if (last.state === state) return;
    const [is, not] = [last.state, state].map((value) => ControllerState[value]);
    throw new ExpectedError(`The controller is ${is} after ${frames} frames, and not ${not}`);
  }

  /** Waits for the state that the last command asked for, in frames that may all be late. */
  async #reach(state: ControllerState, signal: AbortSignal, frames: number): Promise<void> {
    const link = this.#link;
    await this.waitState(state, signal, frames).catch(async (error) => {
      const last = await link.waitForFrame((t) => t.state === state || link.caughtUp, { signal });
      if (last.state !== state) throw error;
    });
  }

  /** Whether one of the last two frames shows `state`. The other may be an odd one. */
  #mayBe(state: ControllerState): boolean {
    return !this.#link.twice((telemetry) => telemetry.state !== state);
  }

  #send(code: number, param: number, signal: AbortSignal): Promise<number> {
    return this.#link.sequence((send) => send(makeCommand(code, param)), { signal });
  }
}
