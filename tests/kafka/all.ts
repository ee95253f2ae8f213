// Every suite in one process, so that the broker and the registry start only once.
// The first three need the list of subjects, and Apicurio lists no more than 1,000.
import "./command_line_suite.ts";
import "../interop/commander_suite.ts";
import "./manual_suite.ts";
import "./record_suite.ts";
import "./registry_suite.ts";
import "./contract_suite.ts";
import "./bus_suite.ts";
import "./hexapod_suite.ts";
import "../interop/salobj_suite.ts";
import "./order_suite.ts";
import "./outage_suite.ts";
import "./process_suite.ts";

const source = Deno.readTextFileSync(import.meta.filename!);
for (const { name } of Deno.readDirSync(import.meta.dirname!)) {
  if (name.endsWith("_suite.ts") && !source.includes(`"./${name}"`)) {
    throw new Error(`Cannot run the Kafka tests: all.ts does not import ${name}`);
  }
}
