import assert from "node:assert/strict";
import { names, startSender, subscribe, verified } from "../../support/consumer.ts";

Deno.test("creates, lists, changes and deletes a webhook", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app, { description: "Search index", concurrency: 2 });
  assert.match(consumer.secret, /^whsec_[A-Za-z\d+/]{43}=$/);
  const made = {
    id: consumer.id,
    url: `${consumer.server.url}/hook`,
    events: ["*"],
    description: "Search index",
    concurrency: 2,
    enabled: true,
    createdAt: new Date(app.clock.now()).toISOString(),
  };
  assert.deepEqual((await app.api("GET", "/api/webhooks")).json, { items: [made] });

  const changed = await consumer.api("PATCH", "", { events: ["data.*"] });
  assert.deepEqual(changed.json, { ...made, events: ["data.*"] });
  await app.publish("unwanted");
  await app.create("wanted");
  await app.deliver();
  assert.equal((await consumer.api("DELETE")).status, 204);
  await app.create("late");
  await app.deliver();
  assert.deepEqual(consumer.tried(), ["wanted"]);
  for (const [method, rest] of [["GET", ""], ["GET", "/deliveries"], ["POST", "/ping"]]) {
    assert.equal((await consumer.api(method, rest)).status, 404);
  }
});

Deno.test("names the field that is wrong in a subscription", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  const { url } = consumer.server;
  for (
    const [field, body] of [
      ["url", {}],
      ["url", { url: url.replace("http", "ftp") }],
      ["events", { url, events: [] }],
      ["events", { url, events: ["data.craeted"] }],
      ["concurrency", { url, concurrency: 0 }],
      ["secret", { url, secret: "mine" }],
    ]
  ) {
    const reply = await app.api("POST", "/api/webhooks", body);
    assert.equal(reply.status, 400);
    assert.match(reply.json.detail, new RegExp(field));
  }
});

Deno.test("only an admin may see or make webhooks", async () => {
  await using app = await startSender();
  const { token } = (await app.api("POST", "/api/tokens", { name: "editor", scopes: ["write"] }))
    .json;
  const headers = { authorization: `Bearer ${token}` };
  for (const method of ["GET", "POST"]) {
    assert.equal((await app.get("/api/webhooks", { method })).status, 401);
    assert.equal((await app.get("/api/webhooks", { method, headers })).status, 403);
  }
});

Deno.test("signs with both secrets during a rotation's overlap, then with the new one", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  const { secret } = (await consumer.api("POST", "/rotate", { overlap: "1m" })).json;
  await app.publish("a");
  await app.deliver("59s");
  await app.publish("b");
  await app.deliver("1s");

  const [during, after] = consumer.requests;
  assert.equal(verified(consumer.secret, during).subject, "a");
  assert.equal(verified(secret, during).subject, "a");
  assert.equal(verified(secret, after).subject, "b");
  assert.throws(() => verified(consumer.secret, after), /signature/);
});

Deno.test("a rotation without overlap ends every older secret", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  assert.equal((await consumer.api("POST", "/rotate")).status, 200);
  const { secret } = (await consumer.api("POST", "/rotate", { overlap: "0s" })).json;
  await consumer.api("POST", "/ping");
  const [request] = consumer.requests;
  assert.equal(verified(secret, request).type, "webhook.ping");
  assert.equal(request.headers["webhook-signature"].split(" ").length, 1);
});

Deno.test("pings one webhook at once, logs the attempt and never retries it", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app, { events: ["data.*"] });
  await using other = await subscribe(app);
  const good = (await consumer.api("POST", "/ping")).json;
  assert.partialDeepStrictEqual(good, { status: 204, outcome: "succeeded" });
  assert.partialDeepStrictEqual(consumer.events(), [
    { id: good.eventId, type: "webhook.ping", subject: consumer.id },
  ]);

  consumer.fail(410);
  app.clock.advance(1);
  const bad = (await consumer.api("POST", "/ping")).json;
  assert.partialDeepStrictEqual(bad, { status: 410, outcome: "failed" });
  await app.deliver("1h");
  assert.deepEqual(await consumer.attempts(), [bad, good]);
  assert.equal((await consumer.state()).enabled, true);
  assert.deepEqual(other.requests, []);
});

Deno.test("pages the attempts, newest first, without gap or repeat", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  consumer.fail(503);
  const ids = (await app.publish(...names("e", 5))).map(({ id }) => id).reverse();
  await app.deliver();
  consumer.answer();
  await app.deliver("6s");

  const pages = [(await consumer.api("GET", "/deliveries?limit=4")).json];
  while (pages.at(-1).next) {
    pages.push((await consumer.api("GET", `/deliveries?limit=4&cursor=${pages.at(-1).next}`)).json);
  }
  assert.deepEqual(pages.map(({ items }) => items.length), [4, 4, 2]);
  assert.deepEqual(
    pages.flatMap(({ items }) => items).map((a) => [a.eventId, a.attempt, a.status, a.outcome]),
    [...ids.map((id) => [id, 2, 204, "succeeded"]), ...ids.map((id) => [id, 1, 503, "retrying"])],
  );
  assert.equal((await consumer.api("GET", "/deliveries?cursor=nonsense")).status, 400);
});

Deno.test("sends a URL's keys to the consumer, and shows them and the secret nowhere", async () => {
  await using app = await startSender({ retry: ["1s"] });
  await using consumer = await subscribe(app);
  const keys = ["pa55w0rd-Xy", "Zq81kT0pPathKey", "q7Lm2QueryKey"];
  const url = `${consumer.server.url.replace("//", `//me:${keys[0]}@`)}/${keys[1]}?key=${keys[2]}`;
  const patched = await consumer.api("PATCH", "", { url });
  // A client that writes back what it read must not replace the keys with their masks.
  assert.equal((await consumer.api("PATCH", "", { url: patched.json.url })).status, 200);
  assert.equal((await consumer.api("PATCH", "", { url: `${patched.json.url}&a` })).status, 400);
  consumer.answer((_, { url }) => ({ status: 500, body: url }));
  await app.publish("a");
  await app.deliver();
  await consumer.server.unplug();
  await app.deliver("2s");

  const [request] = consumer.requests;
  assert.equal(request.url, `/${keys[1]}?key=${keys[2]}`);
  assert.equal(request.headers.authorization, `Basic ${btoa(`me:${keys[0]}`)}`);
  const shown = JSON.stringify([
    patched.json,
    (await app.api("GET", "/api/webhooks")).json,
    (await consumer.api("POST", "/ping")).json,
    (await app.api("GET", "/metrics")).text,
    await consumer.state(),
    await consumer.attempts(),
    await app.logged(),
    app.logs,
  ]);
  assert.match(shown, /webhook\.disabled/);
  assert.deepEqual([...keys, consumer.secret.slice(6)].filter((key) => shown.includes(key)), []);
});
