import { assertEquals, assertThrows } from "@std/assert";
import {
  ConfigError,
  ConfigFiles,
  ConfigValidator,
  parseConfigFile,
} from "../../../csc/config/mod.ts";

export const LAMP = new ConfigValidator({
  title: "Lamp v2",
  type: "object",
  properties: {
    watts: { type: "number", minimum: 0 },
    lit: { type: "boolean", default: false },
    levels: { type: "array", items: { type: "number" } },
    link: {
      type: "object",
      properties: { host: { type: "string" }, port: { type: "integer" } },
      required: ["host", "port"],
      additionalProperties: false,
    },
  },
  required: ["watts", "link"],
  additionalProperties: false,
});

export const INIT = "watts: 40\nlevels: [1, 2]\nlink:\n  host: lamp\n  port: 1\n";

export const encode = (text: string) => new TextEncoder().encode(text);

export const parse = (text: string, name = "a.yaml") => parseConfigFile(name, encode(text));

export const lampFiles = (files: Record<string, string> = {}) =>
  new ConfigFiles("memory:lamp", { "_init.yaml": INIT, ...files });

export const faultsOf = (action: () => unknown) => assertThrows(action, ConfigError).faults;

/** A temporary folder with the given files, removed on disposal. */
export function folder(files: Record<string, string>) {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "config µ #%20 " }));
  const write = (name: string, text: string) => {
    Deno.mkdirSync(`${path}/${name}`.replace(/[^/]*$/, ""), { recursive: true });
    Deno.writeTextFileSync(`${path}/${name}`, text);
  };
  const git = (...args: string[]) => {
    const { code, stdout, stderr } = new Deno.Command("git", {
      args: ["-C", path, "-c", "user.name=Test", "-c", "user.email=test@example.org", ...args],
      clearEnv: true,
      env: { PATH: Deno.env.get("PATH") ?? "" },
    }).outputSync();
    assertEquals(code, 0, new TextDecoder().decode(stderr));
    return new TextDecoder().decode(stdout).trim();
  };
  const commit = (tag: string) => {
    for (const args of [["init"], ["add", "."], ["commit", "-m", tag], ["tag", tag]]) git(...args);
  };
  for (const [name, text] of Object.entries(files)) write(name, text);
  const remove = () => Deno.removeSync(path, { recursive: true });
  return { path, write, git, commit, [Symbol.dispose]: remove };
}
