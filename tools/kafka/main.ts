// Runs a broker and a registry until it is interrupted, and prints the variables that lead there.
import { printLine, runProgram } from "../../csc/mod.ts";
import { waitFor } from "../../tcpip/mod.ts";
import { Cluster } from "./cluster.ts";

await runProgram(async (signal) => {
  await using cluster = await Cluster.start();
  for (const [name, value] of Object.entries(cluster.variables())) {
    printLine(`export ${name}=${value}`);
  }
  await waitFor("an interrupt", { signal }, () => () => {});
});
