import assert from "node:assert/strict";
import * as fc from "fast-check";
import { startApp } from "../../support/app.ts";
import { ADMIN_TOKEN } from "../../support/client.ts";
import { bearer, expect, resourcesOf, tokenOf } from "../../support/catalog.ts";

/** Follows `next` to the end. `between` runs after each page. */
async function walk(app, query, { token, between } = {}) {
  const [ids, counts] = [[], new Set()];
  let cursor = "";
  do {
    const headers = token ? bearer(token) : {};
    const page = await expect(200, app.get(`/api/resources?${query}${cursor}`, { headers }));
    ids.push(...page.items.map(({ id }) => id));
    counts.add(page.matched);
    cursor = page.next && `&cursor=${page.next}`;
    await between?.(ids.at(-1));
  } while (cursor);
  return { ids, matched: [...counts] };
}

Deno.test("paging repeats and skips nothing while resources come and go", async () => {
  await using app = await startApp({});
  const resources = resourcesOf(app);
  const ids = Array.from({ length: 20 }, (_, i) => `m${i + 10}`);
  await Promise.all(ids.map((id) => resources.create({ id, kind: "data" })));

  let page = 0;
  async function between(last) {
    await resources.create({ id: `a${page}`, kind: "data" });
    if (page++ === 0) await resources.create({ id: "z", kind: "data" });
    await expect(204, resources.delete(last));
  }
  assert.deepEqual((await walk(app, "limit=3", { token: ADMIN_TOKEN, between })).ids, [
    ...ids,
    "z",
  ]);
});

Deno.test("a page of long resources ends early, and the next goes on from it", async () => {
  await using app = await startApp({});
  const resources = resourcesOf(app);
  const style = { filler: "x".repeat(1e6) };
  for (let i = 0; i < 10; i++) await resources.create({ id: `s${i}`, kind: "style", style });
  const first = await resources.list();
  const second = await resources.list(`cursor=${first.next}`);
  assert.deepEqual([first.items.length, second.items[0].id, second.next], [9, "s9", undefined]);
});

const CONFIGURED = { B: "public", d: "private" };
const NAMED = ["a", "c", "d"];

const step = fc.record({
  verb: fc.constantFrom("create", "create", "replace", "delete"),
  id: fc.constantFrom("a", "a.1", "B", "c", "d", "_e", "9"),
  kind: fc.constantFrom("coverage", "style"),
  access: fc.constantFrom("public", "private"),
});

/** Makes one change in the app and in the model, which also says what the status must be. */
async function apply(resources, model, { verb, id, kind, access }) {
  const old = model.get(id);
  if (verb === "replace" && old) kind = old.kind;
  const updateSequence = old?.updateSequence ?? 0;
  const source = kind === "coverage" ? "demo:world" : undefined;
  const body = { id, kind, access, source, updateSequence };
  const refusal = !old ? 404 : id in CONFIGURED ? 409 : undefined;

  if (verb === "create") {
    await expect(old ? 409 : 201, resources.post(body));
    if (!old) model.set(id, body);
  } else if (verb === "replace") {
    await expect(refusal ?? 200, resources.put(body));
    if (!refusal) model.set(id, { ...body, updateSequence: updateSequence + 1 });
  } else {
    await expect(refusal ?? 204, resources.delete(id));
    if (!refusal) model.delete(id);
  }
}

Deno.test("after any changes, each caller's pages and count are those of a model", async () => {
  const steps = fc.array(step, { minLength: 5, maxLength: 25, size: "max" });
  const property = fc.asyncProperty(steps, fc.integer({ min: 1, max: 4 }), async (steps, limit) => {
    const entries = Object.entries(CONFIGURED);
    const coverages = entries.map(([id, access]) => [id, { source: "demo:world", access }]);
    await using app = await startApp({ coverages: Object.fromEntries(coverages) });
    const model = new Map(entries.map(([id, access]) => [id, { id, access, kind: "coverage" }]));
    for (const step of steps) await apply(resourcesOf(app), model, step);

    const isPublic = ({ access }) => access === "public";
    const isNamed = ({ kind, id }) => kind === "coverage" && NAMED.includes(id);
    const callers = [
      [ADMIN_TOKEN, () => true],
      [undefined, isPublic],
      [await tokenOf(app, { coverages: NAMED }), (each) => isPublic(each) || isNamed(each)],
    ];
    for (const [token, sees] of callers) {
      for (const kind of [undefined, "coverage", "style"]) {
        const ids = [...model.values()].filter((each) =>
          sees(each) && (!kind || each.kind === kind)
        )
          .map(({ id }) => id).sort();
        const query = `limit=${limit}${kind ? `&kind=${kind}` : ""}`;
        assert.deepEqual(await walk(app, query, { token }), { ids, matched: [ids.length] });
      }
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 20 });
});
