import { assertStructs, readOriginal } from "../support/originals.ts";

Deno.test("the codecs reproduce the original's structs byte for byte", () =>
  assertStructs(readOriginal("structs")));
