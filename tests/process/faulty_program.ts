// The command line, with a bug that SIGWINCH sets off. The first argument says which bug.
import { main } from "../../mthexapod/cli/main.ts";

const [bug, ...args] = Deno.args;
Deno.addSignalListener("SIGWINCH", () => {
  if (bug === "rejection") return void Promise.reject(new Error("A bug"));
  setTimeout(() => {
    throw new Error("A bug");
  });
});
await main(args);
