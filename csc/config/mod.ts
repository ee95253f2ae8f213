/**
 * Configuration files: finding, reading, merging and validating them.
 *
 * ```ts
 * import { ConfigFiles, ConfigValidator, loadConfig } from "@hexrot/stack/csc";
 *
 * const validator = new ConfigValidator({
 *   title: "Lamp v1",
 *   type: "object",
 *   properties: { watts: { type: "number" }, lit: { type: "boolean", default: false } },
 *   required: ["watts"],
 * });
 * const source = new ConfigFiles("example:lamp", {
 *   "_init.yaml": "watts: 40",
 *   "bright.yaml": "watts: 100",
 * });
 * const { config } = await loadConfig(validator, source, { site: "", override: "bright.yaml" });
 * console.log(config.watts.toFixed(), config.lit); // 100 false
 * ```
 *
 * @module
 */
export {
  checkConfigDirectory,
  type CheckConfigOptions,
  type ConfigReport,
} from "./check_directory.ts";
export { ConfigDirectory } from "./config_directory.ts";
export { ConfigError } from "./config_error.ts";
export { ConfigFiles } from "./config_files.ts";
export { ConfigValidator, type ValidateOptions } from "./config_validator.ts";
export { decodeText } from "./decode_text.ts";
export { listOverrides } from "./file_names.ts";
export { loadConfig, type LoadConfigOptions, type LoadedConfig } from "./load_config.ts";
export { parseConfigFile } from "./parse_file.ts";
export { readConfigFiles } from "./read_files.ts";
export type { ConfigOf, Schema } from "./schema.ts";
export type { ConfigSource } from "./source.ts";
