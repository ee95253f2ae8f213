/** A first-in, first-out queue. An array's `shift` would move every item that stays. */
export class Queue<T> {
  #items: (T | undefined)[] = [];
  #first = 0;

  get length(): number {
    return this.#items.length - this.#first;
  }

  /** Adds an item, and returns the new length. */
  push(item: T): number {
    return this.#items.push(item) - this.#first;
  }

  /** Takes the oldest item, if there is one. */
  shift(): T | undefined {
    const items = this.#items;
    if (this.length <= 1 && this.#first === 0) return items.pop();
    const item = items[this.#first];
    items[this.#first++] = undefined;
    if (2 * this.#first >= items.length) {
      this.#items = items.slice(this.#first);
      this.#first = 0;
    }
    return item;
  }

  /** Takes every item. */
  takeAll(): T[] {
    const items = this.#items.slice(this.#first) as T[];
    this.#items = [];
    this.#first = 0;
    return items;
  }
}
