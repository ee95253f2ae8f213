import { complete, unsettled } from "./complete.ts";
import { ConfigError } from "./config_error.ts";
import { FaultFinder } from "./fault_finder.ts";
import { MAX_FAULTS } from "./limits.ts";
import type { ConfigOf, Schema } from "./schema.ts";
import { SchemaRules } from "./schema_rules.ts";
import { showPath } from "./values.ts";

/** Options of {@link ConfigValidator.validate}. */
export interface ValidateOptions {
  /** Names the file that holds the value at `path`, or that lacks it if it is `missing`. */
  fileOf?: (path: readonly (string | number)[], missing: boolean) => string;
}

/**
 * Checks configurations against a JSON Schema (draft 7), and gives them their type.
 *
 * @example
 * ```ts
 * import { ConfigValidator } from "@hexrot/stack/csc";
 *
 * const validator = new ConfigValidator({
 *   title: "Lamp v1",
 *   type: "object",
 *   properties: { lit: { type: "boolean" }, watts: { type: "number", default: 40 } },
 * });
 * console.log(validator.version, validator.validate({ lit: "on" })); // v1 { lit: true, watts: 40 }
 * ```
 */
export class ConfigValidator<const S extends Schema = Schema> {
  /** The schema, as given. */
  readonly schema: S;
  readonly #rules: SchemaRules;

  /**
   * Makes a validator.
   *
   * @throws {TypeError} If the schema is malformed, or uses a validation keyword of another draft
   * or a `$ref` to another document.
   */
  constructor(schema: S) {
    this.schema = schema;
    this.#rules = new SchemaRules(schema);
  }

  /**
   * The last word of the schema's title, such as `v7`.
   *
   * @throws {TypeError} If that word does not start with `v`.
   */
  get version(): string {
    const { title } = this.schema;
    const word = typeof title === "string" ? title.trim().split(/\s+/).at(-1) : undefined;
    if (word?.startsWith("v")) return word;
    throw new TypeError(
      `Cannot find the schema's version: its title must end in a word such as "v1", ` +
        `and is ${JSON.stringify(title) ?? "missing"}`,
    );
  }

  /**
   * Returns a copy of `value` with the schema's defaults, and with `yes`, `no`, `on` and `off`
   * as booleans where the schema wants one.
   *
   * @throws {ConfigError} If that copy breaks the schema, or a scalar from a file stays ambiguous.
   */
  validate(value: unknown, { fileOf }: ValidateOptions = {}): ConfigOf<S> {
    const finder = new FaultFinder(this.#rules);
    const config = complete(this.#rules, finder, value);
    const faults = [finder.find(this.#rules.root, config, []), unsettled(config)]
      .flatMap((found) => found.take(MAX_FAULTS + 1).toArray());
    if (faults.length === 0) return config as ConfigOf<S>;
    throw new ConfigError(
      faults.map(({ path, problem, missing = false }) =>
        [fileOf?.(path, missing), showPath(path), problem].filter(Boolean).join(": ")
      ),
    );
  }
}
