import assert from "node:assert/strict";
import { names, startSender, subscribe } from "../../support/consumer.ts";
import { startUpstream } from "../../support/upstream.ts";

const waitOf = ({ time, nextAttemptAt }) => Date.parse(nextAttemptAt) - Date.parse(time);
const refusing = (subject) => (event) => event.subject === subject ? { status: 422 } : undefined;
const disablings = async (app) =>
  (await app.logged()).filter(({ type }) => type === "webhook.disabled");

Deno.test("retries by the default schedule, neither earlier nor later than it says", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  consumer.fail(500);
  await app.publish("a");
  await app.deliver();

  const hours = [2, 5, 10, 14, 20, 24].map((count) => count * 3600);
  for (const [index, seconds] of [5, 300, 1800, ...hours].entries()) {
    const wait = waitOf((await consumer.attempts())[0]);
    assert.ok(wait >= seconds * 1000 && wait <= seconds * 1200, `${wait}ms for ${seconds}s`);
    await app.deliver(wait - 1);
    assert.equal(consumer.requests.length, index + 1);
    await app.deliver(1);
    assert.equal(consumer.requests.length, index + 2);
  }
  assert.equal((await consumer.state()).disabledReason, "failing");
});

Deno.test("a retry has the same id and body, and is signed anew", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  consumer.fail(500);
  const events = await app.publish("a");
  await app.deliver();
  consumer.answer();
  await app.deliver("6s");

  const [first, second] = consumer.requests;
  assert.deepEqual(consumer.events(), events);
  assert.equal(second.body, first.body);
  assert.equal(second.headers["webhook-id"], first.headers["webhook-id"]);
  assert.equal(second.headers["webhook-timestamp"] - first.headers["webhook-timestamp"], 6);
  await app.deliver("7d");
  assert.equal(consumer.requests.length, 2);
});

Deno.test("spreads the retries of events that failed together", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  consumer.fail(500);
  await app.publish(...names("e", 20));
  await app.deliver();
  assert.ok(new Set((await consumer.attempts()).map(waitOf)).size > 10);
});

for (
  const [form, header] of Object.entries({
    "in seconds": () => "120",
    "as a date": (now) => new Date(now + 120_000).toUTCString(),
  })
) {
  Deno.test(`sends nothing until the time of a Retry-After ${form}`, async () => {
    await using app = await startSender();
    await using consumer = await subscribe(app, { concurrency: 1 });
    consumer.fail(429, { "retry-after": header(app.clock.now()) });
    await app.publish("a", "b");
    await app.deliver();
    consumer.answer();
    await app.deliver("118s");
    assert.deepEqual(consumer.tried(), ["a"]);
    await app.deliver("2s");
    assert.deepEqual(consumer.accepted(), ["a", "b"]);
  });
}

Deno.test("obeys a Retry-After for a day at most", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  consumer.fail(503, { "retry-after": "9".repeat(400) });
  await app.publish("a");
  await app.deliver();
  consumer.answer();
  await app.deliver("1d");
  assert.deepEqual(consumer.accepted(), ["a"]);
});

Deno.test("follows no redirect", async () => {
  await using app = await startSender();
  await using elsewhere = await startUpstream();
  await using consumer = await subscribe(app);
  consumer.answer(({ subject }) => ({ status: +subject, headers: { location: elsewhere.url } }));
  await app.publish("301", "302", "303", "307", "308");
  await app.deliver();

  assert.deepEqual(elsewhere.requests, []);
  const attempts = await consumer.attempts();
  assert.deepEqual(attempts.map(({ outcome }) => outcome), Array(5).fill("retrying"));
  assert.match(attempts[0].error, /308, and redirects are not followed/);
});

Deno.test("retries after a refused connection and a dropped one", async () => {
  await using app = await startSender({ retry: ["1s", "1s"] });
  await using consumer = await subscribe(app);
  await app.publish("a");
  await consumer.server.unplug();
  await app.deliver();
  await consumer.server.plugIn();
  consumer.answer((_, { response }) => (response.destroy(), "handled"));
  await app.deliver("2s");
  consumer.answer();
  await app.deliver("2s");

  const [third, second, first] = await consumer.attempts();
  assert.match(first.error, /cannot connect/);
  assert.match(second.error, /dropped the request/);
  assert.equal(third.outcome, "succeeded");
});

Deno.test("retries when the consumer does not answer in time", async () => {
  await using app = await startSender({ timeout: "20ms" });
  await using consumer = await subscribe(app);
  consumer.hold();
  await app.publish("a");
  await app.deliver();
  const [{ error, outcome }] = await consumer.attempts();
  assert.match(error, /did not answer in time/);
  assert.equal(outcome, "retrying");
});

Deno.test("takes a 200 whose body never ends as a success", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  consumer.answer((_, { response }) => (response.writeHead(200).write("and"), "handled"));
  await app.publish("a");
  await app.deliver();
  assert.equal((await consumer.attempts())[0].outcome, "succeeded");
});

Deno.test("a 410 disables at once, and its event stays owed", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app, { concurrency: 1, events: ["test.*"] });
  consumer.fail(410);
  await app.publish("a", "b");
  await app.deliver();
  await app.deliver("1m");
  assert.deepEqual(consumer.tried(), ["a"]);
  assert.partialDeepStrictEqual(await consumer.state(), { enabled: false, disabledReason: "gone" });
  assert.deepEqual((await disablings(app)).map(({ data }) => data.reason), ["gone"]);

  consumer.answer();
  await consumer.api("PATCH", "", { enabled: true });
  await app.deliver();
  assert.deepEqual(consumer.accepted(), ["a", "b"]);
});

Deno.test("disables a consumer that keeps failing, and sends all it is owed once enabled", async () => {
  await using app = await startSender({ retry: ["1s", "1s"] });
  await using monitor = await subscribe(app, { events: ["webhook.disabled"] });
  await using consumer = await subscribe(app, { concurrency: 1, events: ["test.*"] });
  consumer.fail(500);
  await app.publish(...names("early", 120));
  for (const subject of names("later", 4)) {
    await app.deliver("2s");
    await app.publish(subject);
  }
  await app.deliver();
  assert.partialDeepStrictEqual(monitor.events(), [
    { type: "webhook.disabled", subject: consumer.id, data: { reason: "failing" } },
  ]);
  assert.equal((await disablings(app)).length, 1);

  consumer.answer();
  const enabled = await consumer.api("PATCH", "", { enabled: true });
  assert.equal(enabled.json.disabledReason, undefined);
  await app.deliver();
  const owed = [...names("early", 120), ...names("later", 4)];
  assert.deepEqual(consumer.accepted(), owed);
});

Deno.test("enabling gives each retry its whole schedule again", async () => {
  await using app = await startSender({ retry: ["1s"] });
  await using consumer = await subscribe(app, { events: ["test.*"] });
  consumer.fail(500);
  await app.publish("a");
  await app.deliver();
  await app.deliver("2s");
  await consumer.api("PATCH", "", { enabled: true });
  await app.deliver("1s");
  assert.deepEqual((await consumer.attempts()).map(({ attempt }) => attempt), [1, 2, 1]);
  assert.equal((await consumer.state()).enabled, true);
});

Deno.test("a new URL gets what is owed at once, whatever the old one asked for", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  consumer.fail(503, { "retry-after": "3600" });
  await app.publish("a");
  await app.deliver();
  consumer.answer();
  await consumer.api("PATCH", "", { url: `${consumer.server.url}/new` });
  await app.deliver();
  assert.deepEqual(consumer.requests.map(({ path }) => path), ["/hook", "/new"]);
});

Deno.test("gives up, aloud, on one event that a healthy consumer refuses", async () => {
  await using app = await startSender({ retry: ["1s", "1s"] });
  await using consumer = await subscribe(app);
  consumer.answer(refusing("poison"));
  const [poison] = await app.publish("poison");
  for (const subject of names("e", 4)) {
    await app.publish(subject);
    await app.deliver();
    assert.equal(consumer.accepted().at(-1), subject);
    await app.deliver("2s");
    await app.publish(`${subject}+`);
    await app.deliver();
  }
  await app.deliver("7d");

  const attempts = (await consumer.attempts()).filter(({ eventId }) => eventId === poison.id);
  assert.deepEqual(attempts.map(({ outcome }) => outcome), ["failed", "retrying", "retrying"]);
  assert.equal((await consumer.state()).enabled, true);
  assert.partialDeepStrictEqual(app.logs, [{ level: "warn", eventId: poison.id }]);
});

Deno.test("keeps an event whose consumer took another and then died", async () => {
  await using app = await startSender({ retry: ["1s", "1s"] });
  await using consumer = await subscribe(app);
  consumer.answer(refusing("unlucky"));
  await app.publish("unlucky", "other");
  await app.deliver();
  consumer.fail(502);
  for (const wait of ["2s", "2s", "1m"]) await app.deliver(wait);
  assert.equal(consumer.requests.length, 4);
  assert.equal((await consumer.state()).enabled, true);

  consumer.answer();
  await app.deliver("2h");
  assert.deepEqual(consumer.accepted(), ["other", "unlucky"]);
});

Deno.test("keeps an event whose last attempt met only a rate limit", async () => {
  await using app = await startSender({ retry: ["10s"] });
  await using consumer = await subscribe(app);
  consumer.answer(({ subject }) =>
    subject === "unlucky" ? { status: 429, headers: { "retry-after": "1" } } : undefined
  );
  await app.publish("unlucky");
  await app.deliver();
  await app.publish("other");
  await app.deliver("1s");
  await app.deliver("12s");
  consumer.answer();
  await app.deliver("2h");
  assert.deepEqual(consumer.tried(), ["unlucky", "other", "unlucky", "unlucky"]);
});

Deno.test("saves the largest round in one commit, with every request failing", async () => {
  await using app = await startSender({ retry: ["1s", "1h"] });
  await using consumer = await subscribe(app, { concurrency: 64 });
  consumer.fail(500);
  await app.publish(...names("old", 25));
  await app.deliver();
  const type = `test.${"x".repeat(123)}`;
  await Promise.all(names("new", 100).map((subject) => app.core.events.publish({ type, subject })));
  await app.deliver("2s");

  assert.deepEqual(app.logs.filter(({ level }) => level !== "info"), []);
  assert.equal(consumer.requests.length, 150);
  assert.equal((await consumer.attempts()).length, 150);
});

for (const status of [502, 503, 504, 429]) {
  Deno.test(`keeps an event that only ever met a ${status}, though another got through`, async () => {
    await using app = await startSender({ retry: ["10s"] });
    await using consumer = await subscribe(app);
    consumer.fail(status);
    await app.publish("unlucky");
    await app.deliver();
    consumer.answer();
    await app.publish("lucky");
    await app.deliver("1s");
    consumer.fail(status);
    await app.deliver("20s");
    consumer.answer();
    await app.deliver("2h");
    assert.deepEqual(consumer.accepted(), ["lucky", "unlucky"]);
  });
}
