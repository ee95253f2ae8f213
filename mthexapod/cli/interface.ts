import { ArgumentParser, printLine } from "../../csc/mod.ts";
import { addXmlArgument } from "./find_component.ts";

/** Runs `hexrot interface`, which prints the definition of a component as a TypeScript module. */
export async function runInterface(
  words: readonly string[],
  signal: AbortSignal,
): Promise<number | void> {
  const parser = new ArgumentParser({
    program: "hexrot interface",
    description: "Print a component's definition as a TypeScript module. Without --xml it comes\n" +
      "from the schema registry, and LSST_SCHEMA_REGISTRY_URL and LSST_TOPIC_SUBNAME must be set.",
  }).positional("name", { help: "The component's SAL name, such as MTRotator" });
  addXmlArgument(parser);
  const args = parser.parse(words);
  const [name, directory] = [args.string("name")!, args.string("xml")];
  const source = directory === undefined
    ? await (await import("../../csc/kafka/mod.ts")).componentSource(name, { signal })
    : await (await import("../../csc/xml/mod.ts")).xmlComponentSource(directory, name);
  printLine(source.trimEnd());
}
