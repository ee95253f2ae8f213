import { didYouMean, ExpectedError } from "../tcpip/mod.ts";
import type { TopicSpec } from "./component.ts";
import type { TopicCallback } from "./topics/read_topic.ts";
import { capitalize } from "./topics/topic_set.ts";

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
 * @throws {TypeError} Naming each missing or stray method.
 */
export function checkHandlers(
  owner: string,
  methods: readonly string[],
  commands: readonly string[],
  { extra, allowMissing }: { extra: readonly string[]; allowMissing: boolean },
): void {
  const wanted = commands.map(methodOf);
  const allowed = [...wanted, ...extra.map(methodOf)];
  const faults = [
    ...methods.filter((name) => !allowed.includes(name))
      .map((name) => `${name} matches no command${didYouMean(name, wanted)}`),
    ...wanted.filter((name) => !allowMissing && !methods.includes(name))
      .map((name) => `the method ${name} is missing`),
  ];
  if (faults.length > 0) throw new TypeError(`Cannot construct ${owner}: ${faults.join("; ")}`);
}

/** A callback that calls the owner's handler of `command`, or fails if there is none. */
export function handlerOf(owner: object, command: string): TopicCallback<TopicSpec> {
  return (data, context) => {
    const handler = Reflect.get(owner, methodOf(command));
    if (!handler) throw new ExpectedError(`Cannot run ${command}: it is not implemented`);
    return handler.call(owner, data, context);
  };
}
