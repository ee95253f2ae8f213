/** Which hexapod a CSC drives. */
export enum SalIndex {
  /** The one that holds the camera. */
  CAMERA_HEXAPOD = 1,
  /** The one that holds the secondary mirror. */
  M2_HEXAPOD = 2,
}

/** The commands of a hexapod's controller. Lengths are µm and angles degrees. */
export enum CommandCode {
  /** `param1` is 0 for off. */
  ENABLE_DRIVES = 0x7000,
  /** `param1` is a `SetStateParam`. */
  SET_STATE = 0x8000,
  /** `param1` is a {@link SetEnabledSubstateParam}. For a move, `param2` is 1 for synchronous. */
  SET_ENABLED_SUBSTATE = 0x8001,
  /** x, y, z, u, v, w. */
  POSITION_SET = 0x8004,
  /** x, y, z. */
  SET_PIVOTPOINT = 0x8007,
  /** The GUI only: `param1` is 1 to hand command to the CSC. */
  SWITCH_COMMAND_SOURCE = 0x8009,
  /** The struts' acceleration. */
  CONFIG_ACCEL = 0x800b,
  /** xy, uv, z, w: not the order in which the controller reports them. */
  CONFIG_VEL = 0x800c,
  /** maxXY, minZ, maxZ, maxUV, minW, maxW. */
  CONFIG_LIMITS = 0x800d,
  /** As POSITION_SET, but relative. The CSC never sends it, and the simulator refuses it. */
  OFFSET = 0x8010,
}

/** `param1` of SET_ENABLED_SUBSTATE. */
export enum SetEnabledSubstateParam {
  /** Starts a move to the position that was just set. */
  MOVE_POINT_TO_POINT = 1,
  /** Brakes. */
  STOP = 3,
}

/** The `substate` of a camera's `shutterDetailedState`. */
export enum ShutterDetailedState {
  /** No exposure is under way. */
  CLOSED = 1,
  /** Exposing. */
  OPEN = 2,
  /** Ending an exposure. */
  CLOSING = 3,
  /** Starting an exposure. */
  OPENING = 4,
}
