const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Appends Avro's primitive values to a buffer that grows. It checks none of them. */
export class AvroWriter {
  #bytes = new Uint8Array(256);
  #view = new DataView(this.#bytes.buffer);
  #length = 0;

  /** Returns a copy of what was written, and starts again. */
  take(): Uint8Array<ArrayBuffer> {
    const bytes = this.#bytes.slice(0, this.#length);
    this.#length = 0;
    return bytes;
  }

  boolean(value: boolean): void {
    this.#byte(value ? 1 : 0);
  }

  int(value: number): void {
    let rest = ((value << 1) ^ (value >> 31)) >>> 0;
    for (; rest > 0x7f; rest >>>= 7) this.#byte(rest & 0x7f | 0x80);
    this.#byte(rest);
  }

  long(value: bigint): void {
    let rest = (value << 1n) ^ (value >> 63n);
    for (; rest > 0x7fn; rest >>= 7n) this.#byte(Number(rest & 0x7fn) | 0x80);
    this.#byte(Number(rest));
  }

  float(value: number): void {
    const at = this.#extend(4);
    // The bits of a computed NaN depend on the processor.
    if (Number.isNaN(value)) this.#view.setUint32(at, 0x7fc00000, true);
    else this.#view.setFloat32(at, value, true);
  }

  double(value: number): void {
    const at = this.#extend(8);
    if (Number.isNaN(value)) this.#view.setBigUint64(at, 0x7ff8000000000000n, true);
    else this.#view.setFloat64(at, value, true);
  }

  string(value: string): void {
    const bytes = encoder.encode(value);
    this.int(bytes.length);
    const at = this.#extend(bytes.length);
    this.#bytes.set(bytes, at);
  }

  #byte(value: number): void {
    const at = this.#extend(1);
    this.#bytes[at] = value;
  }

  /** Makes room, perhaps in a new buffer, and returns where it starts. */
  #extend(size: number): number {
    const at = this.#length;
    this.#length += size;
    if (this.#length > this.#bytes.length) {
      const larger = new Uint8Array(this.#length * 2);
      larger.set(this.#bytes);
      this.#bytes = larger;
      this.#view = new DataView(larger.buffer);
    }
    return at;
  }
}

/** Reads Avro's primitive values in turn. Each method throws a `RangeError` for bad data. */
export class AvroReader {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** How many bytes are unread. */
  get remaining(): number {
    return this.#bytes.length - this.#position;
  }

  boolean(): boolean {
    const byte = this.#bytes[this.#skip(1)];
    if (byte > 1) throw new RangeError(`${byte} is not a boolean`);
    return byte === 1;
  }

  int(): number {
    for (let bits = 0, shift = 0;; shift += 7) {
      const byte = this.#bytes[this.#skip(1)];
      if (shift === 28 && byte > 0x0f) throw new RangeError("the integer has more than 32 bits");
      bits |= (byte & 0x7f) << shift;
      if (byte < 0x80) return (bits >>> 1) ^ -(bits & 1);
    }
  }

  long(): bigint {
    for (let bits = 0n, shift = 0n;; shift += 7n) {
      const byte = this.#bytes[this.#skip(1)];
      if (shift === 63n && byte > 1) throw new RangeError("the integer has more than 64 bits");
      bits |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return (bits >> 1n) ^ -(bits & 1n);
    }
  }

  float(): number {
    return this.#view.getFloat32(this.#skip(4), true);
  }

  double(): number {
    return this.#view.getFloat64(this.#skip(8), true);
  }

  string(): string {
    const length = this.int();
    if (length < 0) throw new RangeError("its length is negative");
    const bytes = this.#bytes.subarray(this.#skip(length), this.#position);
    try {
      return decoder.decode(bytes);
    } catch {
      throw new RangeError("it is not UTF-8");
    }
  }

  /** Reads an array of any number of blocks. No item is empty, so the data limits its length. */
  array<T>(item: () => T): T[] {
    const items = [];
    for (let count; (count = this.int()) !== 0;) {
      // A negative count is followed by the block's size in bytes.
      if (count < 0) this.int();
      for (let left = Math.abs(count); left > 0; left--) items.push(item());
    }
    return items;
  }

  #skip(size: number): number {
    if (size > this.remaining) throw new RangeError("the data ends too soon");
    return (this.#position += size) - size;
  }
}
