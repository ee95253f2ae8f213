import { didYouMean, ExpectedError } from "../../tcpip/mod.ts";
import type { TopicSpec } from "../definition/component.ts";
import type { TopicCallback } from "../topics/read_topic.ts";
import { capitalize } from "../topics/topic_set.ts";

/** The names of an object's `do…` methods, inherited ones included. */
export function handlerNames(owner: object): string[] {
  const names = new Set<string>();
  for (let level = owner; level; level = Object.getPrototypeOf(level)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(level))) {
      if (/^do[A-Z]/.test(name) && typeof value === "function") names.add(name);
    }
  }
  return [...names];
}

const methodOf = (command: string): string => `do${capitalize(command)}`;

/**
 * Checks that `methods` has a handler for each command and none besides.
 *
 * @throws {TypeError} Naming each missing or stray method, and the way out.
 */
export function checkHandlers(
  owner: string,
  methods: readonly string[],
  commands: readonly string[],
  { extra, allowMissing }: { extra: readonly string[]; allowMissing: boolean },
): void {
  const wanted = commands.map(methodOf);
  const allowed = [...wanted, ...extra.map(methodOf)];
  const stray = methods.filter((name) => !allowed.includes(name));
  const missing = wanted.filter((name) => !allowMissing && !methods.includes(name));
  if (stray.length + missing.length === 0) return;
  const faults = [
    ...stray.map((name) => `${name} matches no command${didYouMean(name, wanted)}`),
    ...missing.map((name) => `the method ${name} is missing`),
  ];
  const cures = [
    stray.length > 0 && "rename each stray method, or list its command in extraCommands",
    missing.length > 0 && "write each missing method, or pass allowMissingCallbacks: true",
  ].filter(Boolean);
  throw new TypeError(`Cannot construct ${owner}: ${faults.join("; ")} (${cures.join("; ")})`);
}

/** A callback that calls the owner's handler of `command`, or fails if there is none. */
export function handlerOf(owner: object, command: string): TopicCallback<TopicSpec> {
  return (data, context) => {
    const handler = Reflect.get(owner, methodOf(command));
    if (!handler) throw new ExpectedError(`Cannot run ${command}: it is not implemented`);
    return handler.call(owner, data, context);
  };
}
