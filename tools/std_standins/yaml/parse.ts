// deno-lint-ignore-file no-import-prefix -- the project itself must not depend on npm
import yaml from "npm:js-yaml@4.3.3";

interface Failure {
  reason?: string;
  mark?: { line: number; column: number };
}

export function parse(content: string, _options: { schema: "failsafe" }): unknown {
  try {
    // The caller has its own limit on nesting.
    return yaml.load(content, { schema: yaml.FAILSAFE_SCHEMA, maxDepth: Infinity }) ?? null;
  } catch (error) {
    const { reason, mark } = error as Failure;
    if (!mark) throw error;
    throw new SyntaxError(`${reason} at line ${mark.line + 1}, column ${mark.column + 1}`);
  }
}
