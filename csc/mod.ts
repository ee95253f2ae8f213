export * from "./config/mod.ts";
