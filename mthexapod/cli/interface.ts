import { componentSource } from "../../csc/kafka/mod.ts";
import { ArgumentParser, printLine } from "../../csc/mod.ts";

/** Runs `hexrot interface`, which prints the definition of a component as a TypeScript module. */
export async function runInterface(
  args: readonly string[],
  signal: AbortSignal,
): Promise<number | void> {
  const parser = new ArgumentParser({
    program: "hexrot interface",
    description:
      "Print a component's definition as a TypeScript module, from its schemas in the\n" +
      "registry. LSST_SCHEMA_REGISTRY_URL and LSST_TOPIC_SUBNAME must be set.",
  }).positional("name", { help: "The component's SAL name, such as MTRotator" });
  const source = await componentSource(parser.parse(args).string("name")!, { signal });
  printLine(source.trimEnd());
}
