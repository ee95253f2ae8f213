import type { ExplainedComponent, TopicSpec } from "./component.ts";
import { topicNames } from "./sal_names.ts";

/** Gathers a definition and its descriptions topic by topic, from XML or from Avro schemas. */
export class DefinitionBuilder {
  readonly #topics = new Map<string, TopicSpec>();
  readonly #avroTopics: string[] = [];
  readonly #descriptions = new Map<string, string>();

  /** Whether there is a topic with this name on the wire. */
  has(salName: string): boolean {
    return salName === "ackcmd" || this.#topics.has(salName);
  }

  /** Adds or replaces a topic. `ownFieldsFirst` makes it one of the definition's `avroTopics`. */
  add(salName: string, fields: TopicSpec, ownFieldsFirst = false): void {
    this.#topics.set(salName, fields);
    if (ownFieldsFirst) this.#avroTopics.push(salName);
  }

  /** Keeps the description of a glossary key as one line, if there is any text in it. */
  describe(key: string, description: unknown): void {
    const text = typeof description === "string" &&
      description.replace(/(?:(?!\u200d)[\s\p{C}])+/gu, " ").trim();
    if (text) this.#descriptions.set(key, text);
    else this.#descriptions.delete(key);
  }

  /** The definition, not yet checked, with its topics in alphabetical order. */
  build(name: string, indexed: boolean): ExplainedComponent {
    const topics = [...this.#topics.keys()].sort().map((salName) => {
      return { ...topicNames(salName), fields: this.#topics.get(salName)! };
    });
    const group = (wanted: string): Record<string, TopicSpec> =>
      Object.fromEntries(
        topics.filter(({ group }) => group === wanted).map(({ name, fields }) => [name, fields]),
      );
    const component = {
      name,
      indexed,
      commands: group("commands"),
      events: group("events"),
      telemetry: group("telemetry"),
      ...this.#avroTopics.length > 0 && { avroTopics: this.#avroTopics },
    };
    return { component, glossary: { descriptions: Object.fromEntries(this.#descriptions) } };
  }
}
