export * from "./support/errors.ts";
export * from "./support/tasks.ts";
export * from "./support/lock.ts";
export * from "./support/logger.ts";
export * from "./support/environment.ts";
export * from "./support/suggest.ts";
export * from "./support/random.ts";
