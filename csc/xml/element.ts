import { parseXmlStream } from "@std/xml/parse-stream";
import { messageOf } from "../../tcpip/mod.ts";
import { readText } from "./files.ts";
import { XmlError } from "./xml_error.ts";

/** The observatory's files nest five deep. */
const MAX_DEPTH = 32;

/** An XML element that knows where it stands, so that a fault in it can be pointed to. */
export class Element {
  readonly children: Element[] = [];
  text = "";

  constructor(readonly name: string, readonly path: string, readonly line: number) {}

  /** The children with this name. */
  all(name: string): Element[] {
    return this.children.filter((child) => child.name === name);
  }

  /** The one child with this name, unless it is missing or blank. */
  optional(name: string): Element | undefined {
    const [child, second] = this.all(name);
    second?.fail(`<${this.name}> has <${name}> twice`);
    return child?.text ? child : undefined;
  }

  /** The one child with this name. */
  required(name: string): Element {
    return this.optional(name) ?? this.fail(`<${this.name}> has no <${name}>`);
  }

  /** Throws an error that names the file and the line. */
  fail(fault: string): never {
    throw new XmlError(`Cannot read ${this.path}, line ${this.line}: ${fault}`);
  }

  /** Throws an error that quotes the text, and says what was expected in its place. */
  refuse(expected: string): never {
    this.fail(`<${this.name}> is ${JSON.stringify(this.text.slice(0, 60))}: expected ${expected}`);
  }
}

/** Matches an & that starts no entity of XML's own, and the sections in which any & is allowed. */
const AMPERSAND =
  /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:]]>|$)|&(?!(?:amp|lt|gt|apos|quot|#\d+|#x[\da-fA-F]+);)\w{0,20};?/gs;

/** The line and cause of a parser's error. The parser gives no line for a fault in an entity. */
function explain(
  source: string,
  error: unknown,
  openLine: number,
): { line: number; fault: string } {
  const lineAt = (offset: number): number => source.slice(0, offset).split("\n").length;
  const stated: number | undefined = Reflect.get(Object(error), "line") || undefined;
  if (stated && source.split("\n", stated).at(-1)!.includes("<!DOCTYPE")) {
    return { line: stated, fault: "a DOCTYPE is not allowed, since it could declare entities" };
  }
  const stray = source.matchAll(AMPERSAND).find(([text]) => text.startsWith("&"));
  if (stray && lineAt(stray.index) <= (stated ?? Infinity)) {
    const fault = `"${stray[0]}" is not one of XML's entities; write an & as &amp;`;
    return { line: lineAt(stray.index), fault };
  }
  const fault = messageOf(error).replace(/ at (line \d+, column|position) \d+/, "").slice(0, 200);
  return { line: stated ?? openLine, fault };
}

/**
 * Parses a file whose root element is `rootName`. A DOCTYPE is refused, so no entity can be
 * declared, expanded or fetched.
 */
export async function readRoot(path: string, rootName: string): Promise<Element> {
  const source = await readText(path);
  const document = new Element("", path, 1);
  const open = [document];
  const addText = (text: string): void => void (open.at(-1)!.text += text);
  try {
    await parseXmlStream(ReadableStream.from([source]), {
      onStartElement(name, _colon, _uri, _attributes, _selfClosing, line): void {
        const element = new Element(name, path, line);
        if (open.length > MAX_DEPTH) element.fail(`elements nest more than ${MAX_DEPTH} deep`);
        open.at(-1)!.children.push(element);
        open.push(element);
      },
      onEndElement(): void {
        const element = open.pop()!;
        element.text = element.text.trim();
      },
      onText: addText,
      onCData: addText,
    }, { trackPosition: true });
  } catch (error) {
    if (error instanceof XmlError) throw error;
    const { line, fault } = explain(source, error, open.at(-1)!.line);
    new Element("", path, line).fail(fault);
  }
  const root = document.children[0] ?? document.fail("there is no XML in it");
  if (root.name !== rootName) root.fail(`the root is <${root.name}>: expected <${rootName}>`);
  return root;
}
