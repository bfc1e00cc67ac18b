import assert from "node:assert/strict";
import { startApp, testClock } from "../../support/app.ts";
import { until } from "../../support/client.ts";
import { loggedEvents, loggedTypes } from "../../support/events.ts";
import { tempFolder } from "../../support/files.ts";
import { auditApp, faultyKv } from "../../support/kv.ts";
import { startUpstream } from "../../support/upstream.ts";

const PURGE = { kind: "purge", coverage: "main" };
const post = async (app, more) => (await app.api("POST", "/api/jobs", { ...PURGE, ...more })).json;
const read = async (app, { id }) => (await app.api("GET", `/api/jobs/${id}`)).json;
const verbs = async (app) =>
  (await loggedTypes(app, "job.*")).map((type) => type.slice("job.".length));

async function fill(app, count) {
  const coverage = app.core.coverages.get("main");
  await Promise.all(
    Array.from({ length: count }, (_, x) => app.core.cache.get(coverage, { z: 9, x, y: 0 })),
  );
  await app.core.flush();
}

/** Calls `hook` with the number of each page of a purge, before it is done. */
function beforePage(app, hook) {
  const { purges } = app.core.cache;
  const advance = purges.advance.bind(purges);
  let page = 0;
  purges.advance = async (...args) => (await hook(++page), advance(...args));
}

async function at(app, time) {
  app.clock.advance(Date.parse(time) - app.clock.now());
  await app.core.upkeep();
}

Deno.test("a purge job runs once among instances, with progress and its events", async () => {
  using folder = tempFolder();
  await using upstream = await startUpstream();
  const options = { kv: folder.path("kv"), clock: testClock() };
  await using a = await startApp({ source: upstream.template }, options);
  await using b = await startApp({ source: upstream.template }, options);
  await fill(a, 250);
  for (const app of [a, b]) beforePage(app, () => options.clock.advance("1s"));

  const job = await post(a);
  assert.equal(job.state, "queued");
  await Promise.all([a.core.upkeep(), b.core.upkeep()]);
  const { state, result, progress } = await read(b, job);
  assert.deepEqual({ state, result, progress }, {
    state: "succeeded",
    result: { tiles: 250, bytes: 50_000 },
    progress: { done: 250, total: 250 },
  });
  assert.deepEqual(await verbs(a), [
    "created",
    "started",
    "progressed",
    "progressed",
    "progressed",
    "succeeded",
  ]);
  const told = await loggedEvents(a, "job.progressed");
  assert.deepEqual(
    told.map(({ subject, data }) => [subject, data.job.progress.done]),
    [100, 200, 250].map((done) => [job.id, done]),
  );
  assert.equal((await auditApp(a)).tiles, 0);
  assert.equal((await a.api("POST", `/api/jobs/${job.id}/cancel`)).status, 409);
});

Deno.test("a job whose instance dies goes on elsewhere, from its place, within 15 s", async () => {
  using folder = tempFolder();
  await using upstream = await startUpstream();
  const [clock, kv] = [testClock(), faultyKv(folder.path("kv"))];
  await using dying = await startApp({ source: upstream.template }, { clock, kv: kv.open });
  await using heir = await startApp({ source: upstream.template }, {
    clock,
    kv: folder.path("kv"),
  });
  await fill(heir, 350);
  const job = await post(heir, { zoom: 9 });
  beforePage(dying, (page) => page === 3 && kv.fail("read", "commit"));
  await dying.core.upkeep();

  let pages = 0;
  beforePage(heir, () => pages++);
  clock.advance("9s");
  await heir.core.upkeep();
  assert.deepEqual([(await read(heir, job)).progress, pages], [{ done: 200 }, 0]);
  clock.advance("2s");
  await heir.core.upkeep();
  assert.deepEqual([(await read(heir, job)).result.tiles, pages], [350, 2]);
  assert.deepEqual((await verbs(heir)).filter((verb) => verb !== "progressed"), [
    "created",
    "started",
    "succeeded",
  ]);
});

Deno.test("an instance that stops hands its job over at once", async () => {
  using folder = tempFolder();
  await using upstream = await startUpstream();
  const options = { kv: folder.path("kv"), clock: testClock() };
  await using leaving = await startApp({ source: upstream.template }, options);
  await using heir = await startApp({ source: upstream.template }, options);
  await fill(heir, 350);
  const job = await post(heir);
  beforePage(leaving, () => void leaving.core.background.stop());
  await leaving.core.upkeep();
  assert.deepEqual((await read(heir, job)).progress, { done: 100, total: 350 });
  await heir.core.upkeep();
  assert.equal((await read(heir, job)).state, "succeeded");
});

for (
  const [method, path, events] of [["POST", "/cancel", ["cancelled"]], ["DELETE", "", [
    "cancelled",
    "deleted",
  ]]]
) {
  Deno.test(`a job that is ${events.at(-1)} stops after the step that it is in`, async () => {
    await using upstream = await startUpstream();
    await using app = await startApp({ source: upstream.template });
    await fill(app, 350);
    const job = await post(app);
    beforePage(app, (page) => page === 2 && app.api(method, `/api/jobs/${job.id}${path}`));
    for (const _ of [1, 2]) await app.core.upkeep();
    assert.equal((await auditApp(app)).tiles, 150);
    assert.deepEqual(await verbs(app), ["created", "started", "progressed", ...events]);
    assert.deepEqual(app.logs, []);
  });
}

Deno.test("a job that throws has failed, with the cause", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ webhooks: { allowPrivateTargets: true } });
  await app.api("POST", "/api/resources", {
    kind: "coverage",
    id: "main",
    source: upstream.template,
  });
  const job = await post(app);
  await app.api("DELETE", "/api/resources/main");
  await app.core.upkeep();
  const { state, error } = await read(app, job);
  assert.deepEqual([state, error], ["failed", 'There is no coverage "main".']);
  assert.deepEqual(await verbs(app), ["created", "started", "failed"]);
});

Deno.test("a schedule keeps its time zone through a change of the clocks, and makes up one missed run", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template }, {});
  await at(app, "2031-03-28T12:00:00Z");
  const job = await post(app, { schedule: "30 4 * * *", timeZone: "Europe/Zurich" });
  assert.deepEqual([job.state, job.nextRunAt], ["scheduled", "2031-03-29T03:30:00.000Z"]);

  await at(app, "2031-03-29T03:29:59Z");
  assert.deepEqual(await verbs(app), ["created", "scheduled"]);
  await at(app, "2031-03-29T03:30:00Z");
  assert.equal((await read(app, job)).nextRunAt, "2031-03-30T02:30:00.000Z");
  await at(app, "2031-04-02T12:00:00Z");
  await app.core.upkeep();
  assert.equal((await read(app, job)).nextRunAt, "2031-04-03T02:30:00.000Z");
  assert.equal((await loggedTypes(app, "job.succeeded")).length, 2);

  const patch = async (schedule) =>
    (await app.api("PATCH", `/api/jobs/${job.id}`, { schedule })).json;
  assert.equal((await patch("0 0 1 * *")).nextRunAt, "2031-04-30T22:00:00.000Z");
  const moved = await app.api("PATCH", `/api/jobs/${job.id}`, { timeZone: "Asia/Tokyo" });
  assert.equal(moved.json.nextRunAt, "2031-04-30T15:00:00.000Z");
  assert.equal((await patch(null)).state, "cancelled");
  assert.deepEqual((await verbs(app)).slice(-3), ["scheduled", "unscheduled", "cancelled"]);
  await at(app, "2031-04-03T12:00:00Z");
  assert.equal((await loggedTypes(app, "job.started")).length, 2);
});

Deno.test("tells when a schedule has no further time", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  const job = await post(app, { schedule: "0 0 0 1 1 * 2090" });
  await at(app, "2090-01-01T00:00:00Z");
  assert.deepEqual((await verbs(app)).slice(-2), ["succeeded", "schedulingFailed"]);
  assert.match((await read(app, job)).error, /no further time/);
});

Deno.test("refuses a job that is not clear, naming the field", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  const faults = [
    { kind: "wash" },
    { coverage: "other" },
    { zoom: "8-2" },
    { bbox: [0, 0, 0] },
    { zooms: 3 },
    { schedule: "daily" },
    { schedule: "61 * * * *" },
    { schedule: "0 0 30 2 *" },
    { schedule: "2090-01-01T00:00:00" },
    { timeZone: "Mars/Olympus", schedule: "* * * * *" },
    { timeZone: "UTC" },
  ];
  for (const fault of faults) {
    const { status, errors } = await post(app, fault);
    assert.deepEqual(
      [status, errors?.[0].field],
      [400, Object.keys(fault)[0]],
      JSON.stringify(fault),
    );
  }
  assert.deepEqual(await verbs(app), []);
});

Deno.test("lists jobs newest first, to those who may see them, until their retention ends", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({
    coverages: { main: upstream.template, other: upstream.template },
  });
  const ids = [];
  for (const more of [{}, { coverage: "other" }, { schedule: "0 0 0 1 1 * 2090" }]) {
    ids.unshift((await post(app, more)).id);
    app.clock.advance(1);
  }
  const first = (await app.api("GET", "/api/jobs?limit=2")).json;
  const second = (await app.api("GET", `/api/jobs?limit=2&cursor=${first.next}`)).json;
  assert.deepEqual([[...first.items, ...second.items].map(({ id }) => id), second.next], [
    ids,
    undefined,
  ]);

  const { token } =
    (await app.api("POST", "/api/tokens", { scopes: ["write"], coverages: ["other"] })).json;
  const limited = (method, path, body) =>
    app.api(method, path, body, { authorization: `Bearer ${token}` });
  assert.deepEqual((await limited("GET", "/api/jobs")).json.items.map(({ id }) => id), [ids[1]]);
  assert.equal((await limited("POST", "/api/jobs", PURGE)).status, 403);
  assert.equal((await limited("DELETE", `/api/jobs/${ids[0]}`)).status, 404);

  await app.core.upkeep();
  await until(async () => (await loggedTypes(app, "job.succeeded")).length === 2);
  app.clock.advance("8d");
  await app.core.upkeep();
  assert.deepEqual((await app.api("GET", "/api/jobs")).json.items.map(({ id }) => id), [ids[0]]);
});
