import { z } from "zod";
import { rule } from "./check.ts";

// Shared, since each schema that is made adds to the time of starting.
const TEXT_OR_NUMBER = [z.string(), z.number()] as const;

const DURATION_UNITS: Record<string, number> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};

const SIZE_UNITS: Record<string, number> = {
  "": 1,
  b: 1,
  kb: 1e3,
  mb: 1e6,
  gb: 1e9,
  tb: 1e12,
  kib: 2 ** 10,
  mib: 2 ** 20,
  gib: 2 ** 30,
  tib: 2 ** 40,
};

function parseQuantity(text: string, units: Record<string, number>): number | undefined {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)\s*([a-z]*)$/.exec(text) ?? [];
  if (!amount || !Object.hasOwn(units, unit)) return Number(amount) === 0 && !unit ? 0 : undefined;
  const quantity = Math.round(Number(amount) * units[unit]!);
  return Number.isSafeInteger(quantity) ? quantity : undefined;
}

function parseDuration(written: string): number | undefined {
  // To nginx, whose users we meet, 1M is a month.
  return written.endsWith("M") ? undefined : parseQuantity(written.toLowerCase(), DURATION_UNITS);
}

/** A value written as text or as a number, which `read` turns into what it means. */
export function scalar<T>(
  allowed: string,
  read: (lowerCase: string, written: string) => T | undefined,
): z.ZodType<T, string | number> {
  return z.union(TEXT_OR_NUMBER, { error: allowed }).transform((input, context) => {
    const written = String(input).trim();
    const value = read(written.toLowerCase(), written);
    if (value === undefined) context.addIssue({ code: "custom", message: allowed, input });
    return value!;
  }).meta({ description: allowed.replace("must be ", "") });
}

/** Milliseconds, from `500ms`, `10s`, `5m`, `1h` or `7d`; `never` is infinity. */
export const lifetime = scalar(
  "must be a duration such as 500ms, 10s, 5m, 1h or 7d, or never",
  (text, written) => text === "never" ? Infinity : parseDuration(written),
);

/** Milliseconds, between two durations. */
export function duration(min: string, max: string): z.ZodType<number, string | number> {
  const [low, high] = [min, max].map(parseDuration);
  const rule = `must be a duration such as 500ms, 10s or 5m, from ${min} to ${max}`;
  return scalar(rule, (_, written) => {
    const value = parseDuration(written) ?? NaN;
    return value >= low! && value <= high! ? value : undefined;
  });
}

/** Bytes, from a number, `20MB` or `1GiB`. */
export const size = scalar(
  "must be a size such as 65536, 20MB or 1GiB",
  (text) => parseQuantity(text, SIZE_UNITS),
);

/** Bytes; `unlimited` is infinity. */
export const quota = scalar(
  "must be a size such as 65536, 20MB or 1GiB, or unlimited",
  (text) => text === "unlimited" ? Infinity : parseQuantity(text, SIZE_UNITS),
);

// Values from the environment and from a query are text, so numbers and switches may be too.
export function integer(min: number, max: number): z.ZodType<number, string | number> {
  return scalar(`must be a whole number from ${min} to ${max}`, (text) => {
    return /^\d+$/.test(text) && +text >= min && +text <= max ? +text : undefined;
  });
}

export const flag = z.union([z.boolean(), z.stringbool()], { error: "must be true or false" });

/** A size in the largest unit that shows it with at most one decimal. */
export function formatSize(bytes: number): string {
  if (bytes === Infinity) return "unlimited";
  const units = ["TiB", "TB", "GiB", "GB", "MiB", "MB", "KiB", "kB"];
  const fitting = units.map((unit) => ({ unit, amount: bytes / SIZE_UNITS[unit.toLowerCase()]! }))
    .filter(({ amount }) => amount >= 1);
  const best = fitting.find(({ amount }) => Number.isInteger(amount)) ?? fitting[0];
  return best ? `${Number(best.amount.toFixed(1))}${best.unit}` : `${bytes}B`;
}

/** Milliseconds since the epoch, from an RFC 3339 time. */
export const instant = z.iso.datetime({
  offset: true,
  error: "must be a time such as 2030-01-31T12:00:00Z",
})
  .transform((text) => Date.parse(text));

/** Checks a value as `schema` does, but keeps it as it was written, and fills in no default. */
export function asGiven(schema: z.ZodType): z.ZodType {
  const { $schema: _, ...described } = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
  });
  return z.unknown().superRefine((value, context) => {
    for (const issue of schema.safeParse(value, { error: rule }).error?.issues ?? []) {
      context.addIssue({ ...issue });
    }
  }).meta(described);
}
