// deno-lint-ignore-file no-import-prefix -- the project itself must not depend on npm
import { parse as parseTolerantly, type ParseError } from "npm:jsonc-parser@3.3.1";

export function parse(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parseTolerantly(text, errors, { allowTrailingComma: true });
  if (errors.length === 0) return value;
  throw new SyntaxError(`Cannot parse JSONC: unexpected token at position ${errors[0].offset}`);
}
