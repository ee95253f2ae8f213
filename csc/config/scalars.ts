// Python's salobj reads YAML 1.1, and most other programs YAML 1.2. They disagree about some
// scalars without quotes, such as `off`, `010` and `1e5`. Only the schema can settle those.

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

const INTEGER = /^[-+]?(?:\d[\d_]*|0x_*[\da-fA-F][\da-fA-F_]*|0o[0-7][0-7_]*|0b_*[01][01_]*)$/;
const DECIMAL = /^[-+]?(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:[eE][-+]?\d+)?$/;
/** The numbers that are text in YAML 1.1, such as `1e-5`, `1.0e5`, `-.5`, `09` and `0o17`. */
const NEW_NUMBER = /^[-+]?(?:[\d_]+[eE].*|[\d_.]+[eE]\d+|0[0-7_]*[89][\d_]*|0o.*)$|^[-+]\.\d/;
const BASE_60 = /^[-+]?(?:[1-9][\d_]*(?::[0-5]?\d)+|\d[\d_]*(?::[0-5]?\d)+\.[\d_]*)$/;
const DATE =
  /^\d{4}-(?:\d\d-\d\d|\d\d?-\d\d?(?:[Tt]|[ \t]+)\d\d?:\d\d:\d\d(?:\.\d*)?(?:[ \t]*(?:Z|[-+]\d\d?(?::\d\d)?))?)$/;

const digitsOf = (text: string): string => text.replace(/^[-+]|_/g, "");
const signOf = (text: string): number => text[0] === "-" ? -1 : 1;

/** Whether `text` is like `010`, which is eight in YAML 1.1 and ten in YAML 1.2. */
function isAmbiguousOctal(text: string): boolean {
  return /^[-+]?0[0-7_]+$/.test(text) && Number(digitsOf(text)) > 7;
}

/** The value of a YAML scalar without quotes. Dates, times and ambiguous octals stay text. */
export function plainValue(text: string): unknown {
  if (WORDS.has(text)) return WORDS.get(text);
  if (isAmbiguousOctal(text)) return text;
  // Adding 0 turns the integer -0 into 0.
  if (INTEGER.test(text)) return signOf(text) * Number(digitsOf(text)) + 0;
  return DECIMAL.test(text) ? signOf(text) * Number(digitsOf(text)) : text;
}

/** Whether `text` is an integer that a JavaScript number cannot hold exactly. */
export function wouldRound(text: string): boolean {
  if (text.length < 16 || !INTEGER.test(text)) return false;
  const value = Number(digitsOf(text));
  return value === Infinity || BigInt(value) !== BigInt(digitsOf(text));
}

/** The boolean that YAML 1.1 reads in `text`, where YAML 1.2 reads a string. */
export function oldBoolean(text: string): boolean | undefined {
  if (/^(?:yes|Yes|YES|on|On|ON)$/.test(text)) return true;
  return /^(?:no|No|NO|off|Off|OFF)$/.test(text) ? false : undefined;
}

/** A scalar without quotes that the two versions of YAML read differently. */
export class Ambiguous {
  /** What {@link plainValue} reads. */
  readonly plain: unknown;

  /**
   * @param text As it is written.
   * @param python What salobj reads.
   * @param advice How to write it so that every program reads the same.
   */
  constructor(readonly text: string, readonly python: unknown, readonly advice: string) {
    this.plain = plainValue(text);
  }

  /** Why it is refused, when the schema does not settle it. */
  get problem(): string {
    const { text, python, advice } = this;
    const reading = python instanceof Date ? "a date" : python === text ? "text" : python;
    return `${text} is ambiguous, as Python reads it as ${reading}; ${advice}`;
  }
}

/** The two readings of a scalar without quotes, if they differ. */
export function ambiguityOf(text: string): Ambiguous | undefined {
  const flag = oldBoolean(text);
  if (flag !== undefined) return new Ambiguous(text, flag, "add quotes");
  if (isAmbiguousOctal(text)) {
    const value = signOf(text) * parseInt(digitsOf(text), 8);
    return new Ambiguous(text, value, "remove the leading zero, which can mean octal");
  }
  if (BASE_60.test(text)) {
    const value = digitsOf(text).split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
    return new Ambiguous(text, signOf(text) * value, "write a plain number, with no colon");
  }
  if (DATE.test(text)) return new Ambiguous(text, new Date(NaN), "add quotes");
  const value = NEW_NUMBER.test(text) ? plainValue(text) : text;
  if (typeof value !== "number") return undefined;
  const spelling = String(value).replace(/^(-?\d)e/, "$1.0e");
  return new Ambiguous(text, text, `write ${spelling}, or add quotes`);
}
