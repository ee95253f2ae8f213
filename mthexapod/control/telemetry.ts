import { copyField } from "../../tcpip/mod.ts";
import { ApplicationStatus, taiOf } from "../../hexrotcomm/mod.ts";
import { limitsFromArray } from "../maths/limits.ts";
import type { Config } from "../structs.ts";
import type { HexapodClient, HexapodTopics } from "./host.ts";

/** Publishes a configuration frame. */
export function publishConfig({ evt }: HexapodTopics, config: Config): void {
  const [maxVelocityXY, maxVelocityZ, maxVelocityUV, maxVelocityW] = config.velLimits;
  const [pivotX, pivotY, pivotZ] = config.pivot;
  evt.configuration.publish({
    ...limitsFromArray(config.posLimits),
    ...{ maxVelocityXY, maxVelocityZ, maxVelocityUV, maxVelocityW, pivotX, pivotY, pivotZ },
    maxDisplacementStrut: config.maxDisplacementStrut,
    maxVelocityStrut: config.maxVelocityStrut,
    accelerationStrut: config.accelerationStrut,
    drivesEnabled: config.drivesEnabled,
  });
}

/** Publishes a telemetry frame. */
export function publishTelemetry({ evt, tel }: HexapodTopics, client: HexapodClient): void {
  const { telemetry } = client;
  const { state, enabledSubstate, applicationStatus } = telemetry;
  evt.controllerState.publish({ controllerState: state, enabledSubstate, applicationStatus });
  evt.interlock.publish({
    engaged: (applicationStatus & ApplicationStatus.SAFETY_INTERLOCK) !== 0,
  });
  tel.actuators.publish({
    calibrated: copyField(telemetry, "estimatedPosfiltvel").map(({ posFilt }) => posFilt * 1e6),
    raw: copyField(telemetry, "strutMeasuredPosRaw"),
    positionError: copyField(telemetry, "strutPosError"),
    timestamp: taiOf(client.header),
  });
  const demand = copyField(telemetry, "commandedPos");
  const position = [...copyField(telemetry, "measuredXyz"), ...copyField(telemetry, "measuredUvw")];
  tel.application.publish({ demand, position, error: position.map((at, i) => at - demand[i]) });
  tel.electrical.publish({
    copleyStatusWordDrive: copyField(telemetry, "statusWord"),
    copleyLatchingFaultStatus: copyField(telemetry, "latchingFaultStatusRegister"),
    copleyFaultStatus: copyField(telemetry, "copleyFaultStatusRegister"),
    motorCurrent: copyField(telemetry, "motorCurrent"),
    busVoltage: copyField(telemetry, "busVoltage"),
  });
}
