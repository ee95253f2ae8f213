import {
  ExpectedError,
  isAbort,
  Lock,
  messageOf,
  outside,
  readEnv,
  wallClock,
} from "../../tcpip/mod.ts";
import { BaseCsc, type BaseCscOptions, type CscOptions } from "./base_csc.ts";
import { type ArgumentParser, type Arguments, UsageError } from "../cmdline/argument_parser.ts";
import type { ConfigurableComponent } from "../components/generics.ts";
import {
  ConfigDirectory,
  type ConfigOf,
  type ConfigSource,
  ConfigValidator,
  listOverrides,
  loadConfig,
  readConfigFiles,
  type Schema,
} from "../config/mod.ts";
import type { Controller } from "./controller.ts";
import type { StartCommand } from "./csc_hooks.ts";
import { State } from "../definition/enums.ts";

/** Options of any configurable CSC, as the user of a subclass gives them. */
export interface ConfigurableOptions extends CscOptions {
  /** The configuration files. Default: `$<PACKAGE>_DIR/<Name>/<schema version>`. */
  configDir?: string | URL | ConfigSource;
  /** The site, whose file `_<site>.yaml` is read; "" for none. Default: `$LSST_SITE`. */
  site?: string;
}

/** Options of {@link ConfigurableCsc}, as a subclass gives them. */
export interface ConfigurableCscOptions<C extends ConfigurableComponent, S extends Schema>
  extends BaseCscOptions<C>, ConfigurableOptions {
  /** The configuration's JSON Schema. The last word of its title is its version, such as `v1`. */
  configSchema: S;
}

/** Seconds of wall time between looks at the directory, while in STANDBY. */
const POLL_INTERVAL = 1;

function toSource(dir: string | URL | ConfigSource): ConfigSource {
  return typeof dir === "string" || dir instanceof URL ? new ConfigDirectory(dir) : dir;
}

function requireEnv(name: string, instead: string): string {
  const value = readEnv(name, "it counts as unset");
  if (value) return value;
  throw new ExpectedError(`Cannot find the configuration: set ${name}, or give ${instead}`);
}

/**
 * A CSC that reads and validates configuration files on `start`.
 *
 * @example
 * ```ts
 * import * as sal from "@hexrot/stack/csc";
 *
 * const Lamp = { ...sal.GENERIC_CONFIGURABLE_CSC, name: "Lamp" } as const;
 * const SCHEMA = { title: "Lamp v1", properties: { watts: { type: "number" } } } as const;
 *
 * class LampCsc extends sal.ConfigurableCsc<typeof Lamp, typeof SCHEMA> {
 *   static override readonly version = "1.0.0";
 *   constructor(options: sal.ConfigurableOptions) {
 *     super({ ...options, component: Lamp, configSchema: SCHEMA });
 *   }
 *   configure({ watts }: sal.ConfigOf<typeof SCHEMA>) {
 *     console.log(watts);
 *   }
 * }
 *
 * const configDir = new sal.ConfigFiles("example:lamp", { "_init.yaml": "watts: 40" });
 * await using csc = new LampCsc({ configDir, site: "", initialState: sal.State.DISABLED });
 * await csc.startTask; // This prints 40.
 * ```
 */
export abstract class ConfigurableCsc<
  C extends ConfigurableComponent = ConfigurableComponent,
  S extends Schema = Schema,
> extends BaseCsc<C> {
  /** Validates the configuration. */
  readonly configValidator: ConfigValidator<S>;
  /** The site, or "". */
  readonly site: string;
  readonly #reading = new Lock();
  #source: ConfigSource;
  #lastWarning = "";

  /**
   * Starts the CSC a microtask later.
   *
   * @throws {ExpectedError} If the site is unknown, or the directory is missing.
   */
  constructor(options: ConfigurableCscOptions<C, S>) {
    const validator = new ConfigValidator(options.configSchema);
    const { version } = validator;
    const site = options.site ?? requireEnv("LSST_SITE", 'a site (--site), which may be ""');
    const standardDir = (): string => {
      const variable = `${new.target.getConfigPkg().toUpperCase()}_DIR`;
      const root = requireEnv(variable, "a directory (--configdir)");
      return `${root}/${options.component.name}/${version}`;
    };
    const source = toSource(options.configDir ?? standardDir());
    super(options);
    this.configValidator = validator;
    this.site = site;
    this.#source = source;
  }

  /** Reads, merges and validates files. It is the function {@link readConfigFiles}. */
  static readonly readConfigFiles: typeof readConfigFiles = readConfigFiles;

  /** The package that holds the configuration, such as `ts_config_ocs`. A subclass overrides it. */
  static getConfigPkg(): string {
    throw new TypeError(
      `Cannot find the configuration: ${this.name} has no static getConfigPkg(), ` +
        "so give a directory (--configdir)",
    );
  }

  /** Declares `--configdir` and `--site`, and `--override` if there is `--state`. */
  static override addArguments(parser: ArgumentParser): void {
    parser.option("configdir", { value: "DIR", help: "The directory of configuration files" });
    parser.option("site", { value: "SITE", help: "Read _SITE.yaml too (default: $LSST_SITE)" });
    if (this.enableCmdlineState) {
      parser.option("override", { value: "FILE", help: "The override to use with --state" });
    }
  }

  /** Turns `--configdir`, `--site` and `--override` into the constructor's options. */
  static override addOptionsFromArgs(args: Arguments, options: Record<string, unknown>): void {
    const starts = options.initialState === State.DISABLED ||
      options.initialState === State.ENABLED;
    if (args.has("override") && !starts) {
      throw new UsageError("Cannot use --override without --state disabled or enabled");
    }
    for (const name of ["configDir", "site", "override"]) {
      if (args.has(name.toLowerCase())) options[name] = args.string(name.toLowerCase());
    }
  }

  /** The last word of the schema's title. */
  get schemaVersion(): string {
    return this.configValidator.version;
  }

  /** The directory's absolute path, or the URL of files that are not in one. */
  get configDir(): string {
    return this.#source instanceof ConfigDirectory ? this.#source.path : this.#source.url;
  }

  set configDir(dir: string | URL | ConfigSource) {
    this.#source = toSource(dir);
  }

  /** Takes the validated configuration, just before DISABLED. An error keeps the CSC in STANDBY. */
  abstract configure(config: ConfigOf<S>): void | Promise<void>;

  /** Lists the overrides, and from now on watches the directory while in STANDBY. */
  override async start(): Promise<void> {
    await super.start();
    await this.readConfigDir();
    this.readConfigDirLoop();
  }

  /** Reads the configuration, calls `configure`, and writes `configurationApplied`. */
  override async beginStart({ configurationOverride: override }: StartCommand): Promise<void> {
    await this.readConfigDir();
    const { config, files } = await this.#reading.run(
      () =>
        outside(
          this.clock,
          loadConfig(this.configValidator, this.#source, { site: this.site, override }),
        ),
      { signal: this.signal },
    );
    this.signal.throwIfAborted();
    await this.configure(config);
    const applied = { configurations: files.join(",") };
    await this.#events.configurationApplied.setWrite(applied, { forceOutput: true });
  }

  /** Waits for a read of the directory that is under way. */
  override async closeTasks(): Promise<void> {
    await this.#reading.run(() => {});
  }

  /** Writes `configurationsAvailable` if it has changed. */
  readConfigDir(): Promise<void> {
    return this.#reading.run(async () => {
      const source = this.#source;
      const overrides = (await outside(this.clock, listOverrides(source))).join(",");
      const version = await outside(this.clock, source.version()).catch((error) =>
        this.#warnOnce(error)
      ) ?? "";
      const about = { version, url: source.url, schemaVersion: this.schemaVersion };
      this.#events.configurationApplied.set(about);
      this.#events.configurationsAvailable.publish({ ...about, overrides });
    }, { signal: this.signal });
  }

  /** Calls `readConfigDir` once a second while in STANDBY, until the CSC closes. */
  async readConfigDirLoop(): Promise<void> {
    const { signal } = this;
    while (!signal.aborted) {
      try {
        await wallClock(this.clock).sleep(POLL_INTERVAL, { signal });
        if (this.summaryState === State.STANDBY) await this.readConfigDir();
      } catch (error) {
        if (!isAbort(error)) this.#warnOnce(error);
      }
    }
  }

  get #events(): Controller<ConfigurableComponent>["evt"] {
    return this.evt as Controller<ConfigurableComponent>["evt"];
  }

  #warnOnce(error: unknown): void {
    const message = messageOf(error);
    if (message !== this.#lastWarning) this.log.warning(message);
    this.#lastWarning = message;
  }
}
