/** The package's version. A test keeps it equal to that in `deno.json`. */
export const VERSION = "0.1.0";
