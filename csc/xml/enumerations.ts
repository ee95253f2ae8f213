import type { Enumeration } from "../definition/component.ts";
import { capitalize } from "../topics/topic_set.ts";
import type { Element } from "./element.ts";

/** Reads `A, B` or `A=0, B=0x10`. As in SAL, members without a value count from 1. */
export function membersOf(element: Element): [name: string, value: number][] {
  let last = 0;
  return element.text.split(",").map((item) => item.trim()).filter(Boolean).map((item) => {
    const [, name, sign, digits] = /^(\w+)(?:\s*=\s*(-?)(\d+|0x[\da-f]+))?$/i.exec(item) ?? [];
    last = digits === undefined ? last + 1 : Number(digits) * (sign ? -1 : 1);
    if (name === undefined || name === "__proto__" || !(Math.abs(last) <= 2 ** 64)) {
      element.fail(`${JSON.stringify(item.slice(0, 60))} is not NAME or NAME=INTEGER`);
    }
    return [name, last];
  });
}

/** Collects a component's enumerations, and works out which field holds which. */
export class Enumerations {
  readonly #byName = new Map<string, Map<string, number>>();
  /** The names of those that stand at the top of a file, by their lower case. */
  readonly #shared = new Map<string, string>();
  /** The names of those in which some member has no value. */
  readonly counted = new Set<string>();

  /** Every enumeration, by name. */
  get all(): Record<string, Enumeration> {
    const entries = [...this.#byName].map(([name, members]) => [name, Object.fromEntries(members)]);
    return Object.fromEntries(entries);
  }

  /** Adds one from the top of a file. There a member is `Enumeration_Member`. */
  addShared(element: Element): void {
    for (const [item, value] of membersOf(element)) {
      const [, prefix, member] = /^([A-Za-z][^_]*)_(.+)$/.exec(item) ??
        element.fail(`"${item.slice(0, 60)}" is not ENUMERATION_MEMBER`);
      const name = capitalize(prefix);
      this.#noteCounted(name, element);
      this.#shared.set(name.toLowerCase(), name);
      this.#byName.set(name, (this.#byName.get(name) ?? new Map()).set(member, value));
    }
  }

  /** Adds one that stands in a field, and returns the name that it was given. */
  addOwn(topic: string, field: string, element: Element): string {
    const members = membersOf(element);
    let name = capitalize(topic) + capitalize(field);
    while (String([...this.#byName.get(name) ?? members]) !== String(members)) name += "_";
    this.#byName.set(name, new Map(members));
    this.#noteCounted(name, element);
    return name;
  }

  /**
   * The shared enumeration that a field holds, if that can be told. The XML does not say, but by
   * custom the description has "a PowerState enum", or the field has the enumeration's name.
   * One without values is never guessed, since many components do not count theirs from 1.
   */
  guess(field: string, description: string): string | undefined {
    const mentions = description.matchAll(/\b([A-Z][A-Za-z\d]*)\w*\*? (?:bit ?mask )?enum/g);
    return [...mentions.map(([, word]) => word), field]
      .map((word) => this.#shared.get(word.toLowerCase())).find((name) =>
        name && !this.counted.has(name)
      );
  }

  #noteCounted(name: string, { text }: Element): void {
    if (text.split(",").some((item) => item.trim() && !item.includes("="))) this.counted.add(name);
  }
}
