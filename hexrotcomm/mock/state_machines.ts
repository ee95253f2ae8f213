import { ControllerState, SetStateParam } from "../enums.ts";

const { STANDBY, DISABLED, ENABLED, OFFLINE, FAULT } = ControllerState;

/** Which state machine a mock has. The older one also has OFFLINE and DISABLED. */
export type StateMachine = "current" | "older";

/** For each SET_STATE parameter that a machine knows: the states that allow it, and the result. */
export const TRANSITIONS: Record<
  StateMachine,
  Partial<Record<SetStateParam, [from: ControllerState[], to: ControllerState]>>
> = {
  current: {
    [SetStateParam.ENABLE]: [[STANDBY], ENABLED],
    [SetStateParam.STANDBY]: [[ENABLED], STANDBY],
    [SetStateParam.CLEAR_ERROR]: [[FAULT, STANDBY], STANDBY],
  },
  older: {
    [SetStateParam.ENTER_CONTROL]: [[OFFLINE], STANDBY],
    [SetStateParam.START]: [[STANDBY], DISABLED],
    [SetStateParam.ENABLE]: [[DISABLED], ENABLED],
    [SetStateParam.DISABLE]: [[ENABLED], DISABLED],
    [SetStateParam.STANDBY]: [[DISABLED], STANDBY],
    [SetStateParam.EXIT]: [[STANDBY], OFFLINE],
    [SetStateParam.CLEAR_ERROR]: [[FAULT, STANDBY], STANDBY],
  },
};
