import { Cron } from "croner";

/**
 * The first time after `now` that a cron pattern names in a time zone, or `undefined` if none
 * comes. Throws if the pattern is not valid.
 */
export function nextRun(
  pattern: string,
  timeZone: string | undefined,
  now: number,
): number | undefined {
  // The library would take text with a colon for a date.
  if (pattern.includes(":")) throw new Error("not a cron pattern");
  return new Cron(pattern, { timezone: timeZone ?? "UTC" }).nextRun(new Date(now))?.getTime();
}
