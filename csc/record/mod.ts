/**
 * Recordings: every message of some components in one SQLite file, with a table for each topic.
 *
 * ```ts
 * import { Controller, Domain, MemoryBus, Test } from "@hexrot/stack/csc";
 * import { Recorder, Recording } from "@hexrot/stack/csc/record";
 *
 * const path = await Deno.makeTempFile();
 * {
 *   await using domain = new Domain({ bus: new MemoryBus() });
 *   const recorder = new Recorder({ domain, path, sources: [{ component: Test }] });
 *   const controller = new Controller({ domain, component: Test, index: 1 });
 *   await Promise.all([recorder.startTask, controller.startTask]);
 *   await controller.evt.scalars.setWrite({ int0: 7 });
 * }
 * {
 *   using recording = new Recording({ path });
 *   for (const { time, topic, data } of recording.messages()) console.log(time, topic.name, data);
 * }
 * await Deno.remove(path);
 * ```
 *
 * @module
 */

export { FORMAT_VERSION, RecordingError, type RecordingRun } from "./file.ts";
export { Recorder, type RecorderOptions, type RecordSource } from "./recorder.ts";
export {
  type MessagesOptions,
  type RecordedMessage,
  Recording,
  type TopicSelector,
} from "./recording.ts";
