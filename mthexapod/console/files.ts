import type { GatewayOptions, StaticFile } from "../../csc/mod.ts";
import { type ConsoleOptions, factsOf } from "./facts.ts";
import { History } from "./history.ts";
// `deno task page` makes this from the files of `page/`, and a test fails while the two differ.
import PAGE from "./page.json" with { type: "json" };

const TYPES: Readonly<Record<string, string>> = {
  css: "text/css",
  html: "text/html",
  js: "text/javascript",
  json: "application/json",
  svg: "image/svg+xml",
};

/** The files of the page, by path. */
export function consoleFiles(options: ConsoleOptions = {}): Record<string, StaticFile> {
  const texts = { ...PAGE, "facts.json": JSON.stringify(factsOf(options)) };
  return Object.fromEntries(
    Object.entries(texts).map(([name, body]) => {
      const type = `${TYPES[name.slice(name.lastIndexOf(".") + 1)]}; charset=utf-8`;
      return [name === "index.html" ? "/" : `/${name}`, { type, body }];
    }),
  );
}

/**
 * The options of a `Gateway` that make it serve the console. Its `components` must have
 * `MTHexapod`, and `Simulator` too if that option is set.
 */
export function consoleSite(options?: ConsoleOptions): Pick<GatewayOptions, "files" | "service"> {
  return { files: consoleFiles(options), service: (context) => new History(context) };
}
