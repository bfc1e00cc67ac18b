import assert from "node:assert/strict";
import { Webhook } from "standardwebhooks";
import { startApp } from "./app.ts";
import { startUpstream } from "./upstream.ts";

/** The event in a request, by the stock verifier, which throws if the signature is wrong. */
export function verified(secret, { body, headers }) {
  return new Webhook(secret).verify(body, headers);
}

/**
 * A consumer on loopback, subscribed to `app`. `consumer.answer(handler)` sets how it replies: a
 * handler gets the event and the request, and gives what one of `startUpstream` does, by default 204.
 */
export async function subscribe(app, { path = "/hook", ...settings } = {}) {
  let handler;
  const accepted = [];
  const server = await startUpstream(async (request) => {
    const reply = await handler?.(JSON.parse(request.body), request) ?? { status: 204 };
    if (reply.status < 300) accepted.push(request);
    return reply;
  });
  const created = await app.api("POST", "/api/webhooks", { url: server.url + path, ...settings });
  assert.equal(created.status, 201, created.text);
  const { id, secret } = created.json;
  const api = (method, rest = "", body?) => app.api(method, `/api/webhooks/${id}${rest}`, body);
  const subjectOf = ({ body }) => JSON.parse(body).subject;
  return {
    id,
    secret,
    server,
    api,
    requests: server.requests,
    answer: (next?) => void (handler = next),
    fail: (status, headers?) => void (handler = () => ({ status, headers })),
    /** Holds each request until the function that this gives is called. */
    hold() {
      const { promise, resolve } = Promise.withResolvers();
      handler = () => promise;
      return () => resolve();
    },
    /** The accepted events, verified. That takes a clock within five minutes of the real one. */
    events: () => accepted.map((request) => verified(secret, request)),
    /** The subjects of the accepted events. */
    accepted: () => accepted.map(subjectOf),
    /** The subjects of all requests. */
    tried: () => server.requests.map(subjectOf),
    state: async () => (await api("GET")).json,
    attempts: async () => (await api("GET", "/deliveries?limit=1000")).json.items,
    [Symbol.asyncDispose]: () => server.unplug(),
  };
}

/** `startApp`, allowed to send to loopback, with a few ways to cause and deliver events. */
export async function startSender({ events, ...webhooks } = {}, options?) {
  const config = { coverages: {}, events, webhooks: { allowPrivateTargets: true, ...webhooks } };
  const app = await startApp(config, options);
  return {
    ...app,
    /** Creates a `data` resource for each id, in order. */
    async create(...ids) {
      for (const id of ids) {
        const reply = await app.api("POST", "/api/resources", { kind: "data", id });
        assert.equal(reply.status, 201, reply.text);
      }
    },
    /** Logs an event of the type `test.happened` for each subject, in order. */
    publish: (...subjects) =>
      Promise.all(
        subjects.map((subject) => app.core.events.publish({ type: "test.happened", subject })),
      ),
    /** Moves the clock, and delivers all that is due then. */
    async deliver(after = 0) {
      app.clock.advance(after);
      await app.core.watcher.poll();
      await app.core.background.run("deliver");
      await app.core.webhooks.workers.idle();
    },
    logged: async () => (await app.api("GET", "/api/events?limit=1000")).json.items,
  };
}

export function names(prefix, count) {
  return Array.from({ length: count }, (_, index) => `${prefix}${index}`);
}
