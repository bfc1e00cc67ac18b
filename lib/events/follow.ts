import { within } from "../base/clock.ts";
import type { Events } from "./events.ts";
import type { EventPage } from "./log_reader.ts";

const PAGE_SIZE = 100;
/** How soon an event of another instance is seen. This instance's own are seen at once. */
const POLL_MS = 250;

/** The log from a cursor on, without end. An empty page comes after each look that finds nothing. */
export async function* follow(
  events: Events,
  cursor: string,
  patterns: readonly string[],
): AsyncGenerator<EventPage> {
  while (true) {
    const appended = Promise.withResolvers<void>();
    const stopWatching = events.onAppend(appended.resolve);
    try {
      const page = await events.reader.page(cursor, patterns, PAGE_SIZE);
      cursor = page.next;
      yield page;
      if (page.complete) await within(POLL_MS, appended.promise);
    } finally {
      stopWatching();
    }
  }
}
