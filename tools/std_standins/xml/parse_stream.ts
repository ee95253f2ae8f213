// deno-lint-ignore-file no-import-prefix -- the project itself must not depend on npm
import { SaxesParser } from "npm:saxes@6.0.0";

interface Callbacks {
  onStartElement(
    name: string,
    colonIndex: number,
    uri: unknown,
    attributes: unknown,
    selfClosing: boolean,
    line: number,
  ): void;
  onEndElement(): void;
  onText(text: string): void;
  onCData(text: string): void;
}

export async function parseXmlStream(
  source: AsyncIterable<string>,
  callbacks: Callbacks,
  _options: { trackPosition: true },
): Promise<void> {
  const parser = new SaxesParser({ xmlns: true });
  const fail = (reason: string, line = parser.line): never => {
    throw Object.assign(new SyntaxError(`${reason} at line ${line}, column 1`), { line });
  };
  parser.on("error", ({ message }) => fail(message.replace(/^[\d:]+ |\.$/g, "")));
  parser.on("doctype", (text) => {
    fail("DOCTYPE declarations are not allowed", parser.line - text.split("\n").length + 1);
  });
  parser.on("opentag", ({ name }) => {
    callbacks.onStartElement(name, -1, undefined, undefined, false, parser.line);
  });
  parser.on("closetag", () => callbacks.onEndElement());
  parser.on("text", (text) => callbacks.onText(text));
  parser.on("cdata", (text) => callbacks.onCData(text));
  for await (const chunk of source) parser.write(chunk);
  parser.close();
}
