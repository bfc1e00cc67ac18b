import assert from "node:assert/strict";
import * as fc from "fast-check";
import { duration, flag, formatSize, lifetime, quota, size } from "../../../lib/schema/units.ts";

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 300 });
const entryOf = (table) => fc.constantFrom(...Object.entries(table));
const gap = fc.constantFrom("", " ");

Deno.test("a duration is its amount times its unit", () => {
  const units = entryOf({ ms: 1, s: 1e3, m: 60e3, h: 3600e3, d: 86_400e3 });
  holds(fc.nat(100_000), gap, units, (amount, gap, [unit, ms]) => {
    assert.equal(lifetime.parse(`${amount}${gap}${unit}`), amount * ms);
  });
  assert.equal(lifetime.parse("1.5h"), 5_400_000);
  assert.equal(lifetime.parse("never"), Infinity);
});

Deno.test("a size counts in thousands for MB and in 1024s for MiB, in either case", () => {
  const units = entryOf({
    "": 1,
    kB: 1e3,
    MB: 1e6,
    GB: 1e9,
    KiB: 1024,
    MiB: 2 ** 20,
    GiB: 2 ** 30,
  });
  holds(fc.nat(100_000), gap, units, (amount, gap, [unit, bytes]) => {
    assert.equal(size.parse(`${amount}${gap}${unit}`), amount * bytes);
    assert.equal(quota.parse(`${amount}${gap}${unit.toUpperCase()}`), amount * bytes);
  });
  assert.equal(quota.parse("unlimited"), Infinity);
});

Deno.test("a printed size reads back within its rounding", () => {
  holds(fc.maxSafeNat().map((bytes) => bytes % 2 ** 45), (bytes) => {
    assert.ok(Math.abs(size.parse(formatSize(bytes)) - bytes) <= bytes * 0.05);
  });
});

Deno.test("a quantity that could mean two things is refused", () => {
  for (const text of [60, "1M", "1,5h", "-1s", "1h30m", "1w", "", "1constructor"]) {
    assert.equal(lifetime.safeParse(text).success, false, `${text}`);
  }
  for (const text of ["1G", "1,000", "1 000", -1, "unlimited", "99999999TiB"]) {
    assert.equal(size.safeParse(text).success, false, `${text}`);
  }
});

Deno.test("a bounded duration includes its limits", () => {
  const fits = (text) => duration("1s", "1m").safeParse(text).success;
  assert.deepEqual(["999ms", "1s", "60s", "61s", "never"].filter(fits), ["1s", "60s"]);
});

Deno.test("a switch may be text, as it is from the environment", () => {
  assert.deepEqual(["true", "no", "1", "OFF"].map((text) => flag.parse(text)), [
    true,
    false,
    true,
    false,
  ]);
});
