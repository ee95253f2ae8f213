import { ExpectedError, messageOf, orAbort } from "../../tcpip/mod.ts";
import { CCCamera, MTCamera, Remote } from "../../csc/mod.ts";
import { ErrorCode } from "../../hexrotcomm/mod.ts";
import { ShutterDetailedState } from "../enums.ts";
import { Position } from "../maths/position.ts";
import type { Host } from "./host.ts";

/**
 * What a {@link CameraWatch} uses of its CSC.
 *
 * @internal
 */
export type CameraWatchHost = Pick<
  Host,
  "domain" | "signal" | "settings" | "log" | "cscLevelFault"
>;

/** Follows the camera's filter and shutter, from `start` until `standby`. */
export class CameraWatch {
  readonly #csc: CameraWatchHost;
  readonly #onChange: () => void;
  #remote: Remote<typeof MTCamera | typeof CCCamera> | undefined;
  #filter: string | undefined;
  #exposing = false;

  /** `onChange` is called when the filter or the shutter changes. */
  constructor(csc: CameraWatchHost, onChange: () => void) {
    this.#csc = csc;
    this.#onChange = onChange;
  }

  /** The filter's name, once the camera has reported one. */
  get filter(): string | undefined {
    return this.#filter;
  }

  /** Whether the shutter is known, and not closed. */
  get exposing(): boolean {
    return this.#exposing;
  }

  /** The offset of the filter, or zero if none is known. @throws {ExpectedError} If unlisted. */
  get filterOffset(): Position {
    return this.#filter === undefined ? new Position() : this.getFilterOffset(this.#filter);
  }

  /** A filter's offset. @throws {ExpectedError} Listing the known ones, if it is not among them. */
  getFilterOffset(name: string): Position {
    const { filters, key } = this.#csc.settings;
    const z = filters.get(name);
    if (z !== undefined) return new Position({ z });
    const known = [...filters.keys()].join(", ") || "none";
    throw new ExpectedError(
      `The filter "${name.slice(0, 80)}" is not in ${key}.filter_offsets, which has ${known}`,
    );
  }

  /** Starts to follow a camera, with what it last reported. A failure is a FAULT. */
  async monitorCameraFilter(camera: "MTCamera" | "CCCamera"): Promise<void> {
    const { domain, signal } = this.#csc;
    await this.close();
    const component = camera === "MTCamera" ? MTCamera : CCCamera;
    const { evt, startTask } = this.#remote = new Remote({ domain, component });
    evt.endSetFilter.callback = ({ filterName }) => this.handleCameraFilter(filterName);
    evt.shutterDetailedState.callback = (state) => this.handleCameraShutterDetailedState(state);
    await orAbort(startTask, signal).catch((error) => this.#fail(error));
  }

  /** Takes a new filter. One that is not listed is a FAULT. */
  handleCameraFilter(name: string): void {
    if (name === this.#filter) return;
    this.#filter = name;
    this.#onChange();
    try {
      this.#csc.log.info(`The filter is ${name}, with z offset ${this.filterOffset.z} µm`);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Takes a new state of the shutter. */
  handleCameraShutterDetailedState({ substate }: { substate: number }): void {
    this.#exposing = substate !== ShutterDetailedState.CLOSED;
    this.#onChange();
  }

  /** Stops following, and forgets the filter and the shutter. */
  async close(): Promise<void> {
    const remote = this.#remote;
    this.#remote = this.#filter = undefined;
    this.#exposing = false;
    await remote?.close();
  }

  #fail(error: unknown): void {
    this.#csc.cscLevelFault(ErrorCode.CAMERA_FILTER_MONITOR_FAULT, messageOf(error));
  }
}
