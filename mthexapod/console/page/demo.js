// A first thing to watch: both simulated hexapods are enabled and moved.
/** @import { Hexapod } from "./hexapod.js" */
import { facts } from "./facts.js";
import { axisRanges } from "./pose.js";

/** Where the demonstration goes, as a share of each axis's limit. It alternates in sign. */
const SHARES = [0.1, -0.05, 0.25, 0.08, -0.05, 0.3];

/** A real hexapod may share a bus with a simulator. @param {Hexapod} hexapod */
export function canDemonstrate({ isLive, evt, barred }) {
  return isLive && !barred && Boolean(evt.simulationMode?.mode);
}

/** @param {Hexapod} hexapod */
export async function demonstrate(hexapod) {
  if (!await hexapod.bringUp() || !canDemonstrate(hexapod)) return;
  const sign = (hexapod.tel.application?.position[2] ?? 0) > 1 ? -1 : 1;
  const target = axisRanges(hexapod.envelope.limits).map(([min, max], i) => {
    return [facts.axes[i], Number((sign * SHARES[i] * Math.min(-min, max)).toPrecision(2))];
  });
  await hexapod.run("move", { ...Object.fromEntries(target), sync: true });
}
