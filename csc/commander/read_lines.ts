import { TextLineStream } from "@std/streams/text-line-stream";

/** The longest line that a commander runs. */
export const MAX_LINE_LENGTH = 65536;

/** Cuts each line to just over the limit, so that one that never ends takes bounded memory. */
function capLines(): TransformStream<string, string> {
  let length = 0;
  return new TransformStream({
    transform(text, controller): void {
      const parts = text.split("\n").map((part, i) => {
        if (i > 0) length = 0;
        // Two over, since a carriage return at the cut would be taken for a line's end.
        const kept = part.slice(0, MAX_LINE_LENGTH + 2 - length);
        length += kept.length;
        return kept;
      });
      controller.enqueue(parts.join("\n"));
    },
  });
}

/** The lines of UTF-8 `input`. One over the limit is cut short, but stays over the limit. */
export function readLines(input: ReadableStream<Uint8Array<ArrayBuffer>>): ReadableStream<string> {
  return input.pipeThrough(new TextDecoderStream()).pipeThrough(capLines())
    .pipeThrough(new TextLineStream());
}
