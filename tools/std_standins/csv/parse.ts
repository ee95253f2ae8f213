// deno-lint-ignore-file no-import-prefix -- the project itself must not depend on npm
import { parse as parseCsv } from "npm:csv-parse@7.0.3/sync";

export function parse(
  input: string,
  options: { separator: string; trimLeadingSpace: boolean; lazyQuotes?: boolean },
): string[][] {
  try {
    return parseCsv(input, {
      delimiter: options.separator,
      ltrim: options.trimLeadingSpace,
      relax_quotes: options.lazyQuotes,
      relax_column_count: true,
      skip_empty_lines: true,
    });
  } catch (cause) {
    throw new SyntaxError((cause as Error).message, { cause });
  }
}
