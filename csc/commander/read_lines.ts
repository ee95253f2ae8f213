import { concat } from "../../tcpip/mod.ts";

/** The longest line that a commander runs. */
export const MAX_LINE_LENGTH = 65536;

/** What ends a line in some editor or document. Ctrl-Z ends a file that DOS tools wrote. */
// deno-lint-ignore no-control-regex
const LINE_END = /\r\n|[\n\r\v\f\x1a\x85\u2028\u2029]/;

/** UTF-16 shows in its byte-order mark, or in the zero byte of the first character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0)
    ? "utf-16be"
    : "utf-8";
}

function decode(): TransformStream<Uint8Array, string> {
  let head: Uint8Array = new Uint8Array();
  let decoder: TextDecoder | undefined;
  return new TransformStream({
    transform(bytes, controller): void {
      if (!decoder) {
        bytes = head = concat([head, bytes]);
        if (head.length < 2) return;
        decoder = new TextDecoder(encodingOf(head));
      }
      controller.enqueue(decoder.decode(bytes, { stream: true }));
    },
    flush: (controller) => controller.enqueue(decoder?.decode() ?? new TextDecoder().decode(head)),
  });
}

function split(): TransformStream<string, string> {
  let line = "";
  // A line runs as soon as its CR has come, so an LF that follows in the next chunk is dropped.
  let afterReturn = false;
  return new TransformStream({
    transform(text, controller): void {
      if (!text) return;
      text.slice(Number(afterReturn && text[0] === "\n")).split(LINE_END).forEach((part, i) => {
        if (i > 0) controller.enqueue(line);
        line = ((i > 0 ? "" : line) + part).slice(0, MAX_LINE_LENGTH + 1);
      });
      afterReturn = text.endsWith("\r");
    },
    flush(controller): void {
      if (line) controller.enqueue(line);
    },
  });
}

/**
 * The lines of `input`, which is UTF-8 or UTF-16. A line over the limit is cut short, so that it
 * takes bounded memory, but stays over the limit.
 */
export function readLines(input: ReadableStream<Uint8Array<ArrayBuffer>>): ReadableStream<string> {
  return input.pipeThrough(decode()).pipeThrough(split());
}
