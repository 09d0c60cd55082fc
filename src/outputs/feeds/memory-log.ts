import type { Page } from "../../codec/page.js";
import type { FeedLog, NumberedPage } from "./feed-types.js";

/** Keeps the latest pages. A feed that falls further behind loses the oldest. */
export class MemoryLog implements FeedLog {
  readonly #pages = new Map<number, NumberedPage>();
  readonly #cursors = new Map<string, number>();
  #lastId = 0;

  constructor(private readonly capacity: number) {}

  append(page: Page): void {
    const id = ++this.#lastId;
    this.#pages.set(id, { ...page, id });
    this.#pages.delete(id - this.capacity);
  }

  after(id: number, limit: number): NumberedPage[] {
    const first = Math.max(id, this.#lastId - this.capacity) + 1;
    const length = Math.min(limit, this.#lastId - first + 1);
    return Array.from({ length }, (_, index) => this.#pages.get(first + index)).filter((page) => page !== undefined);
  }

  lastId(): number {
    return this.#lastId;
  }

  cursor(reader: string): number | undefined {
    return this.#cursors.get(reader);
  }

  setCursor(reader: string, id: number): void {
    this.#cursors.set(reader, id);
  }
}
