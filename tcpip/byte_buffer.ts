function lengthOf(chunks: readonly Uint8Array[]): number {
  let length = 0;
  for (let i = 0; i < chunks.length; i++) length += chunks[i].length;
  return length;
}

function fill(target: Uint8Array, chunks: readonly Uint8Array[]): Uint8Array {
  let offset = 0;
  for (const chunk of chunks) {
    target.set(chunk, offset);
    offset += chunk.length;
  }
  return target;
}

/**
 * Joins chunks into new memory.
 *
 * @internal
 */
export function concat(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return new Uint8Array(chunks[0]);
  return fill(new Uint8Array(lengthOf(chunks)), chunks);
}

const SLAB_SIZE = 16384;

/** Makes small copies in a shared block, since an allocation for each costs more than the copy. */
export class Slab {
  #memory = new ArrayBuffer(0);
  #used = 0;

  /** Joins chunks into memory that is never used again. */
  join(chunks: readonly Uint8Array[]): Uint8Array {
    const length = lengthOf(chunks);
    if (length > SLAB_SIZE / 4) return concat(chunks);
    if (this.#used + length > this.#memory.byteLength) {
      this.#memory = new ArrayBuffer(SLAB_SIZE);
      this.#used = 0;
    }
    const joined = new Uint8Array(this.#memory, this.#used, length);
    this.#used += length;
    return fill(joined, chunks);
  }
}

/** A queue of bytes in one reused block of memory. */
export class ByteBuffer {
  #memory = new Uint8Array(4096);
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  /** The first `count` bytes, valid until the next `append`. */
  peek(count: number = this.length): Uint8Array {
    return this.#memory.subarray(this.#start, this.#start + count);
  }

  append(chunk: Uint8Array): void {
    const length = this.length;
    if (length === 0 || this.#end + chunk.length > this.#memory.length) {
      if (length + chunk.length > this.#memory.length) {
        const larger = new Uint8Array(2 * (length + chunk.length));
        larger.set(this.peek());
        this.#memory = larger;
      } else if (length > 0) this.#memory.copyWithin(0, this.#start, this.#end);
      this.#start = 0;
      this.#end = length;
    }
    this.#memory.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  skip(count: number): void {
    this.#start = Math.min(this.#start + count, this.#end);
  }

  /** Removes the first `count` bytes and returns a copy. */
  take(count: number = this.length): Uint8Array {
    const bytes = this.#memory.slice(this.#start, this.#start + count);
    this.skip(count);
    return bytes;
  }

  /** The first position of `separator` from `from` on that is a multiple of `unit`, or -1. */
  indexOf(separator: Uint8Array, from: number = 0, unit: number = 1): number {
    const bytes = this.peek();
    for (let at = from; (at = bytes.indexOf(separator[0], at)) >= 0; at++) {
      if (at % unit === 0 && separator.every((byte, i) => bytes[at + i] === byte)) return at;
    }
    return -1;
  }
}
