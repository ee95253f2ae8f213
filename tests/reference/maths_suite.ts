import { assertCompensation, assertKinematics } from "../support/originals.ts";
import { readData } from "./data.ts";

Deno.test("geometry and kinematics match the original's, both ways", () =>
  assertKinematics(readData("kinematics.json")));

Deno.test("Rubin's models, the series and the step rule match the original's", () =>
  assertCompensation(readData("compensation.json")));
