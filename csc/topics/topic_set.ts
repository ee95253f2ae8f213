import { type TopicInfo, topicsOfKind } from "../definition/component_info.ts";
import type { SalInfo } from "../domain/sal_info.ts";

/** Makes the topics of one kind, by bare name. `make` returns undefined to leave one out. */
export function makeTopics<Topics>(
  salInfo: SalInfo,
  kind: TopicInfo["kind"],
  make: (info: TopicInfo) => unknown,
): Topics {
  const topics = topicsOfKind(salInfo.component, kind).map((info) => [info.name, make(info)]);
  return Object.freeze(Object.fromEntries(topics.filter(([, topic]) => topic !== undefined)));
}

/** `move` as it follows `do`, `begin` or `end` in a method's name. */
export function capitalize(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}
