import { z } from "zod";
import { may } from "../../../lib/access/access.ts";
import { follow } from "../../../lib/events/follow.ts";
import type { EventPage } from "../../../lib/events/log_reader.ts";
import { cursorSchema, patternsSchema } from "../../../lib/events/settings.ts";
import { fields } from "../../../lib/schema/check.ts";
import type { Api, Context } from "../api.ts";
import { credentialOf } from "../credential.ts";
import { limit } from "../paging.ts";

const eventSchema = z.object({
  specversion: z.literal("1.0"),
  id: z.string(),
  source: z.string(),
  type: z.string(),
  subject: z.string().optional(),
  time: z.string(),
  datacontenttype: z.literal("application/json"),
  data: z.record(z.string(), z.unknown()),
});

const selection = {
  after: cursorSchema.describe("An event's id, a page's next, 0 or latest."),
  type: patternsSchema.describe("Patterns such as data.*, divided by commas."),
};

/** Proxies close a connection that is silent for a minute. */
const HEARTBEAT_MS = 15_000;

export function eventRoutes(api: Api): void {
  const { events, access, stopping, log } = api.app;

  api.add({
    method: "GET",
    path: "/api/events",
    summary: "Pages through the event log, oldest first.",
    scope: "read",
    query: fields({ ...selection, limit }),
    replies: { 200: z.object({ items: z.array(eventSchema), next: z.string() }) },
  }, async ({ context, query }) => {
    const { items, next } = await events.reader.page(query.after, query.type, query.limit);
    return context.json({ items, next });
  });

  api.add({
    method: "GET",
    path: "/api/events/stream",
    summary: "The event log as server-sent events, and then each new event.",
    scope: "read",
    query: fields(selection),
    headers: { "Last-Event-ID": "Takes the place of after." },
    replies: { 200: "text/event-stream" },
  }, async ({ context, query }) => {
    const pages = follow(events, context.req.header("last-event-id") || query.after, query.type);
    // Read before the reply starts, so that a bad cursor gets a status.
    const { value: first } = await pages.next();
    if (context.req.method === "HEAD") await pages.return(undefined);
    const headers = { "content-type": "text/event-stream", "x-accel-buffering": "no" };
    return context.body(ReadableStream.from(messages(context, first, pages)), 200, headers);
  });

  async function* messages(
    { req }: Context,
    first: EventPage,
    pages: AsyncGenerator<EventPage>,
  ): AsyncGenerator<Uint8Array> {
    const credential = credentialOf((name) => req.header(name), new URL(req.url).search);
    const encoder = new TextEncoder();
    let sentAt = -Infinity;
    try {
      for (let page = first; !stopping.signal.aborted; page = (await pages.next()).value) {
        if (!may(await access.identify(credential), "read")) return;
        const text = page.items.map((event) =>
          `id: ${event.id}\ndata: ${JSON.stringify(event)}\n\n`
        ).join("");
        const isSilent = !text && performance.now() - sentAt < HEARTBEAT_MS;
        if (!isSilent) sentAt = performance.now();
        // An empty piece sends nothing, but lets the stream notice that its client has gone.
        yield encoder.encode(isSilent ? "" : text || ":\n\n");
      }
    } catch (error) {
      // The client connects again by itself, from the last event that it had.
      if (!stopping.signal.aborted) log.warn("An event stream has ended", { error });
    } finally {
      await pages.return(undefined);
    }
  }
}
