import { frameOf, OP } from "../../csc/bus/web_socket_frame.ts";
import { assertSurvives, ignore, LARGE, message } from "../support/flood.ts";
import { startMock } from "../support/process.ts";

async function flood(senders: number, bytes: Uint8Array, sendersRead?: boolean) {
  await using mock = await startMock();
  await assertSurvives(mock, senders, bytes, sendersRead);
}

Deno.test("large messages to 200 clients that never read leave the CSC enabled, in 300 MB", {
  ignore,
}, () => flood(1, LARGE));

Deno.test(
  "so do large messages from all of them",
  { ignore },
  () => flood(200, LARGE, true),
);

Deno.test("so do messages that never end", { ignore }, () => {
  const fragment = frameOf(OP.CONTINUATION, new Uint8Array(900_000), true).with(0, 0);
  return flood(
    200,
    new Uint8Array([...fragment.with(0, OP.TEXT), ...fragment, ...fragment]),
  );
});

Deno.test("so does a flood of small messages from all to all", { ignore }, () => {
  const small = message("evt_logMessage", {});
  return flood(
    200,
    Uint8Array.from({ length: 500 * small.length }, (_, i) => small[i % small.length]),
    true,
  );
});
