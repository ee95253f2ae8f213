import { type Domain, MTHexapod, Remote } from "../../csc/mod.ts";
import { HexapodCsc } from "../../mthexapod/mod.ts";
import { waitFor } from "../../tcpip/mod.ts";
import { started, timeout } from "./support.ts";

export function hexapodRemote({ domain }: { domain: Domain }) {
  return started(new Remote({ domain, component: MTHexapod, index: 1 }));
}

export function hexapodCsc({ domain }: { domain: Domain }) {
  return started(new HexapodCsc({ domain, index: 1, simulationMode: 1 }));
}

/** The first position to be reported whose z passes `test`. */
export function positionWhen(remote: Remote<typeof MTHexapod>, test: (z: number) => boolean) {
  return waitFor<number[]>("a position", { timeout }, (resolve) => {
    return remote.tel.application.subscribe(({ position }) =>
      test(position[2]) && resolve(position)
    );
  });
}
