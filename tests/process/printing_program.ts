// Prints as many numbered lines as its second argument says, in the way that its first names.
import { printError, printLine, runProgram } from "../../csc/mod.ts";
import { Logger, systemClock } from "../../tcpip/mod.ts";

const [how, count] = Deno.args;
const lines = Array.from({ length: Number(count) }, (_, i) => String(i).padEnd(99));
if (how === "log") {
  for (const line of lines) new Logger().warning(line);
  // Long enough for the reader to count as stalled.
  await systemClock.sleep(0.5);
  printLine("Logged");
  Deno.exit();
}
await runProgram(() => {
  lines.forEach(printLine);
  printError("Printed");
  if (how === "exit") Deno.exit(3);
  return Promise.resolve();
});
