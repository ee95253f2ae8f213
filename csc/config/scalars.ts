const WORDS = new Map<string, unknown>(
  ([
    [null, "~ null Null NULL"],
    [true, "true True TRUE"],
    [false, "false False FALSE"],
    [NaN, ".nan .NaN .NAN"],
    [Infinity, ".inf .Inf .INF +.inf +.Inf +.INF"],
    [-Infinity, "-.inf -.Inf -.INF"],
  ] as const).flatMap(([value, words]) => words.split(" ").map((word) => [word, value])),
);

const DECIMAL = /^[-+]?(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:[eE][-+]?\d+)?$/;
const PREFIXED = /^[-+]?0(?:x[\da-fA-F][\da-fA-F_]*|o[0-7][0-7_]*|b[01][01_]*)$/;

/** Whether `text` is like `010`, which is eight in YAML 1.1 and ten in YAML 1.2. */
export function isAmbiguousOctal(text: string): boolean {
  return /^[-+]?0[0-7_]+$/.test(text) && Math.abs(Number(text.replaceAll("_", ""))) > 7;
}

/** The value of a YAML scalar without quotes. Dates, times and ambiguous octals stay text. */
export function plainValue(text: string): unknown {
  if (WORDS.has(text)) return WORDS.get(text);
  if (!(DECIMAL.test(text) || PREFIXED.test(text)) || isAmbiguousOctal(text)) return text;
  return (text[0] === "-" ? -1 : 1) * Number(text.replace(/^[-+]|_/g, ""));
}

/** The boolean that YAML 1.1 reads in `text`, where YAML 1.2 reads a string. */
export function oldBoolean(text: string): boolean | undefined {
  if (/^(?:yes|Yes|YES|on|On|ON)$/.test(text)) return true;
  return /^(?:no|No|NO|off|Off|OFF)$/.test(text) ? false : undefined;
}
