import type { EventPage, LogReader } from "./log_reader.ts";

const PAGE = { limit: 100, bytes: 2 ** 20 };
/** How soon an event of another instance is seen. This instance's own are seen at once. */
const POLL_MS = 250;

/** Follows the log. Followers wake together, and those at the same place share one read. */
export class Tail {
  followers = 0;
  readonly #reading = new Map<string, Promise<EventPage>>();
  #next = Promise.withResolvers<void>();
  #timer?: ReturnType<typeof setTimeout>;

  constructor(private readonly reader: LogReader) {}

  /** Has the followers look for new events now. */
  wake(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#reading.clear();
    this.#next.resolve();
    this.#next = Promise.withResolvers();
  }

  /** The log from a cursor on, without end. An empty page follows each look that finds nothing. */
  async *follow(cursor: string, patterns: readonly string[]): AsyncGenerator<EventPage> {
    this.followers++;
    try {
      while (true) {
        const woken = this.#next.promise;
        const page = await this.#read(cursor, patterns);
        cursor = page.next;
        yield page;
        if (!page.complete) continue;
        this.#timer ??= setTimeout(() => this.wake(), POLL_MS);
        await woken;
      }
    } finally {
      if (--this.followers === 0) this.wake();
    }
  }

  #read(cursor: string, patterns: readonly string[]): Promise<EventPage> {
    const name = `${cursor} ${patterns}`;
    const shared = this.#reading.get(name);
    if (shared) return shared;
    const reading = this.reader.page(cursor, patterns, PAGE.limit, PAGE.bytes)
      .finally(() => this.#reading.delete(name));
    this.#reading.set(name, reading);
    return reading;
  }
}
