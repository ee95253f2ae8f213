/** What follows a header. */
export enum FrameId {
  /** The answer to a command. */
  COMMAND_STATUS = 1,
  /** The device's telemetry struct. */
  TELEMETRY = 2,
  /** The device's configuration struct. */
  CONFIG = 3,
}

/** A controller's verdict on a command. */
export enum CommandStatusCode {
  /** Accepted. */
  ACK = 1,
  /** Refused. */
  NO_ACK = 2,
}

/** Who sent a command. */
export enum Commander {
  /** The engineering GUI, which may always take command. */
  GUI = 1,
  /** The CSC. */
  CSC = 2,
}

/** `param1` of SET_STATE. */
export enum SetStateParam {
  /** Always refused. */
  INVALID = 0,
  /** Older controllers: STANDBY to DISABLED. */
  START = 1,
  /** To ENABLED. */
  ENABLE = 2,
  /** To STANDBY. */
  STANDBY = 3,
  /** Older controllers: ENABLED to DISABLED. */
  DISABLE = 4,
  /** Older controllers: STANDBY to OFFLINE. */
  EXIT = 5,
  /** FAULT to STANDBY. */
  CLEAR_ERROR = 6,
  /** Older controllers: OFFLINE to STANDBY. */
  ENTER_CONTROL = 7,
  /** The rotator only: to FAULT. */
  FAULT = 8,
}

/** A controller's state. These are not the numbers of a CSC's summary state. */
export enum ControllerState {
  /** At rest, and refusing motion. */
  STANDBY = 0,
  /** Older controllers only. */
  DISABLED = 1,
  /** Taking motion commands. */
  ENABLED = 2,
  /** Older controllers only. */
  OFFLINE = 3,
  /** Halted until the error is cleared. */
  FAULT = 4,
}

/** What an enabled controller is doing. */
export enum EnabledSubstate {
  /** At rest. */
  STATIONARY = 0,
  /** On its way to a position. */
  MOVING_POINT_TO_POINT = 1,
  /** The rotator only. */
  SLEWING_OR_TRACKING = 2,
  /** Braking after a STOP. */
  CONTROLLED_STOPPING = 3,
  /** Older controllers only. */
  INITIALIZING = 4,
  /** Older controllers only. */
  RELATIVE = 5,
  /** The rotator only. */
  CONSTANT_VELOCITY = 6,
}

/** Whether an older controller can be taken out of OFFLINE. */
export enum OfflineSubstate {
  /** Only by the GUI. */
  PUBLISH_ONLY = 0,
  /** By ENTER_CONTROL. */
  AVAILABLE = 1,
}

/** The bits of `applicationStatus`, by the hexapods' names. The rotator has a subset. */
export enum ApplicationStatus {
  /** A strut fell too far behind its demand. */
  FOLLOWING_ERROR = 0x1,
  /** The last move has ended. It can linger into the next. */
  MOVE_COMPLETE = 0x2,
  /** The GUI is connected. */
  EUI_CONNECTED = 0x4,
  /** Positions are relative. */
  RELATIVE_MOVE_MODE = 0x8,
  /** The struts arrive together. */
  SYNC_MODE = 0x10,
  /** The last command was refused. */
  COMMAND_REJECTED = 0x20,
  /** The safety interlock is open. */
  SAFETY_INTERLOCK = 0x40,
  /** A strut is at its long end. */
  EXTEND_LIMIT_SWITCH = 0x80,
  /** A strut is at its short end. */
  RETRACT_LIMIT_SWITCH = 0x100,
  /** The drives cannot be reached. */
  ETHERCAT_PROBLEM = 0x200,
  /** The CSC has command, and not the GUI. */
  DDS_COMMAND_SOURCE = 0x400,
  /** A move took too long. */
  MOTION_TIMEOUT = 0x800,
  /** The CSC is connected. */
  DDS_CONNECTED = 0x1000,
  /** A drive reports a fault. */
  DRIVE_FAULT = 0x2000,
  /** The control model reports a fault. */
  SIMULINK_FAULT = 0x4000,
  /** The controller's lookup table is bad. */
  LUT_TABLE_INVALID = 0x8000,
}

/** The `errorCode`s of a Moog CSC. */
export enum ErrorCode {
  /** The safety interlock is open. */
  INTERLOCK_OPEN = -3,
  /** Hexapods only: a correction could not be made. */
  COMPENSATION_FAULT = -2,
  /** Hexapods only: the camera's filter has no offset. */
  CAMERA_FILTER_MONITOR_FAULT = -1,
  /** The controller is in FAULT, or did not do as it was told. */
  CONTROLLER_FAULT = 1,
  /** The controller cannot be reached, or has gone silent. */
  CONNECTION_LOST = 2,
  /** The controller took the connection, but sent no configuration or no telemetry. */
  NO_CONFIG = 3,
}
