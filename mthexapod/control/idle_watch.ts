import { ControllerState } from "../../hexrotcomm/mod.ts";
import type { Host } from "./host.ts";
import type { Motion } from "./motion.ts";

/**
 * Called for each frame. After `no_movement_idle_time` in ENABLED with no move, it puts the
 * controller to standby, so that the motors do not warm the optics. The CSC stays ENABLED.
 */
export function idleTimeMonitor(csc: Host, motion: Motion): void {
  if (csc.enabledSignal.aborted || csc.client.telemetry.state !== ControllerState.ENABLED) return;
  const limit = csc.settings.values.no_movement_idle_time;
  if (motion.idleTime < limit) return;
  csc.log.info(`Putting the controller to standby: no move for ${limit} s`);
  // It rejects only when the CSC leaves ENABLED, which has its own report.
  motion.rest().catch(() => {});
}
