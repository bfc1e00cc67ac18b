import { z } from "zod";
import { patternSchema } from "../../../lib/events/settings.ts";
import { maskUrl } from "../../../lib/io/masking.ts";
import { fields } from "../../../lib/schema/check.ts";
import { duration, instant } from "../../../lib/schema/units.ts";
import type { Webhook } from "../../../lib/webhooks/webhook.ts";
import type { Api } from "../api.ts";
import { pageOf, pageQuery } from "../paging.ts";

const settable = {
  url: z.string().max(2048).refine(
    (url) => /^https?:\/\/\S+$/i.test(url) && URL.canParse(url),
    "must be an http or https URL",
  ),
  events: z.array(patternSchema).min(1).max(100),
  description: z.string().max(1000).optional(),
  concurrency: z.int().min(1).max(64).describe(
    "Requests at once. With 1, all first attempts are in order.",
  ),
  enabled: z.boolean(),
};

const webhookSchema = z.object({
  id: z.string(),
  ...settable,
  disabledReason: z.enum(["gone", "failing"]).optional(),
  createdAt: z.string(),
});
const withSecret = webhookSchema.extend({ secret: z.string() });

const attemptSchema = z.object({
  eventId: z.string(),
  type: z.string(),
  attempt: z.int(),
  time: z.string(),
  durationMs: z.int(),
  status: z.int().optional(),
  error: z.string().optional(),
  outcome: z.enum(["succeeded", "retrying", "failed"]),
  nextAttemptAt: z.string().optional(),
});

function show({ secrets: _, disabledAt: __, ...webhook }: Webhook): z.input<typeof webhookSchema> {
  return {
    ...webhook,
    url: maskUrl(webhook.url),
    createdAt: new Date(webhook.createdAt).toISOString(),
  };
}

function showWithSecret(webhook: Webhook): z.input<typeof withSecret> {
  return { ...show(webhook), secret: webhook.secrets[0]!.value };
}

export function webhookRoutes(api: Api): void {
  const { webhooks } = api.app;
  const at = (method: "GET" | "POST" | "PATCH" | "DELETE", path: string, summary: string) =>
    ({ method, path: `/api/webhooks${path}`, summary, scope: "admin" }) as const;

  api.add(
    {
      ...at("GET", "", "Lists the webhooks."),
      replies: { 200: z.object({ items: z.array(webhookSchema) }) },
    },
    async ({ context }) => context.json({ items: (await webhooks.list()).map(show) }),
  );

  api.add({
    ...at("POST", "", "Subscribes a URL to events. Its secret is in this reply alone."),
    body: fields({
      ...settable,
      events: settable.events.default(["*"]),
      concurrency: settable.concurrency.default(8),
      enabled: settable.enabled.default(true),
    }),
    replies: { 201: withSecret },
  }, async ({ context, body }) => context.json(showWithSecret(await webhooks.create(body)), 201));

  api.add(
    { ...at("GET", "/{id}", "Reads a webhook."), replies: { 200: webhookSchema } },
    async ({ context, id }) => context.json(show(await webhooks.get(id))),
  );

  api.add({
    ...at("PATCH", "/{id}", "Changes, disables or enables a webhook."),
    body: fields(z.object(settable).partial().shape),
    replies: { 200: webhookSchema },
  }, async ({ context, id, body }) => context.json(show(await webhooks.update(id, body))));

  api.add(
    { ...at("DELETE", "/{id}", "Deletes a webhook."), replies: { 204: null } },
    async ({ context, id }) => {
      await webhooks.delete(id);
      return context.body(null, 204);
    },
  );

  api.add(
    {
      ...at("GET", "/{id}/deliveries", "The log of attempts, newest first."),
      query: pageQuery,
      replies: { 200: pageOf(attemptSchema) },
    },
    async ({ context, id, query }) =>
      context.json(await webhooks.attempts(id, query.cursor, query.limit)),
  );

  api.add(
    {
      ...at(
        "POST",
        "/{id}/rotate",
        "Makes a new secret. The old one signs too during the overlap.",
      ),
      body: fields({ overlap: duration("0s", "30d").prefault("24h") }),
      replies: { 200: withSecret },
    },
    async ({ context, id, body }) =>
      context.json(showWithSecret(await webhooks.rotate(id, body.overlap))),
  );

  api.add({
    ...at("POST", "/{id}/replay", "Sends one event again, or each from a time on."),
    body: fields({ eventId: z.string().max(100).optional(), since: instant.optional() })
      .refine(
        ({ eventId, since }) => (eventId === undefined) !== (since === undefined),
        "must have either eventId or since",
      ),
    replies: { 202: null },
  }, async ({ context, id, body: { eventId, since } }) => {
    await (eventId === undefined
      ? webhooks.replaySince(id, since!)
      : webhooks.replayEvent(id, eventId));
    return context.body(null, 202);
  });

  api.add(
    {
      ...at("POST", "/{id}/ping", "Sends webhook.ping now, and gives the attempt."),
      replies: { 200: attemptSchema },
    },
    async ({ context, id }) => context.json(await webhooks.ping(id)),
  );
}
