import { ControllerState } from "../../hexrotcomm/mod.ts";
import type { Host } from "./host.ts";
import type { Motion } from "./motion.ts";

/**
 * What an {@link IdleWatch} uses of its CSC.
 *
 * @internal
 */
export type IdleWatchHost = Pick<Host, "enabledSignal" | "client" | "settings" | "log">;

/** Rests the controller when there is nothing for it to do. */
export class IdleWatch {
  readonly #csc: IdleWatchHost;
  readonly #motion: Pick<Motion, "idleTime" | "rest">;

  /** It has no timer of its own. */
  constructor(csc: IdleWatchHost, motion: Pick<Motion, "idleTime" | "rest">) {
    this.#csc = csc;
    this.#motion = motion;
  }

  /**
   * Called for each frame in ENABLED. After `no_movement_idle_time` with no move, it puts the
   * controller to standby with its drives off. The CSC stays ENABLED.
   */
  idleTimeMonitor(): void {
    const { enabledSignal, client, settings, log } = this.#csc;
    if (enabledSignal.aborted || client.telemetry.state !== ControllerState.ENABLED) return;
    const limit = settings.values.no_movement_idle_time;
    if (this.#motion.idleTime < limit) return;
    log.info(`Putting the controller to standby: no move for ${limit} s`);
    // It rejects only when the CSC leaves ENABLED, which has its own report.
    this.#motion.rest().catch(() => {});
  }
}
