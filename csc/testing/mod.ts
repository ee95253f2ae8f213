/**
 * What the author of a CSC needs to test it. Failures are thrown as errors, so any test runner and
 * assertion library goes with it.
 *
 * ```ts
 * import { BaseCsc, type CscOptions, GENERIC_CSC, State } from "@hexrot/stack/csc";
 * import { assertNextSummaryState, checkStandardTransitions, startCsc } from "@hexrot/stack/csc/testing";
 *
 * class Plain extends BaseCsc<typeof GENERIC_CSC> {
 *   static override readonly version = "1.0";
 *   constructor(options: CscOptions) {
 *     super({ ...options, component: GENERIC_CSC });
 *   }
 * }
 *
 * await using rig = await startCsc((domain) => new Plain({ domain }));
 * await assertNextSummaryState(rig.remote, State.STANDBY);
 * await checkStandardTransitions(rig);
 * ```
 *
 * @module
 */

export {
  AssertionError,
  assertNextSample,
  assertNextSummaryState,
  type AssertSampleOptions,
  assertValidConfigDir,
} from "./assertions.ts";
export {
  checkStandardTransitions,
  type StandardTransitionsOptions,
} from "./standard_transitions.ts";
export { type CscRig, startCsc, type StartCscOptions } from "./start_csc.ts";
