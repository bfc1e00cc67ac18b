import type { App } from "../../lib/app.ts";
import { within } from "../../lib/base/clock.ts";
import { hasScheme } from "../../lib/io/location.ts";
import type { Coverage } from "../../lib/tiles/coverage.ts";
import { verdictOn } from "./verdict.ts";

/** How long the start waits for a server to say what it is. */
const PATIENCE_MS = 2000;

/**
 * A source on the command line that can never work stops the start, unless an earlier run has left
 * its tiles. A fault in one of the config's many must not, and nor must a server that is down.
 */
export async function vetSources(app: App, given: readonly string[]): Promise<void> {
  await Promise.all(
    app.coverages.list().map((coverage) =>
      given.includes(coverage.id) ? requireUsable(app, coverage) : warnIfAbsent(app, coverage)
    ),
  );
}

async function requireUsable({ secrets }: App, coverage: Coverage): Promise<void> {
  const isRemote = hasScheme(coverage.settings.source);
  await (isRemote ? within(PATIENCE_MS, coverage.prepare()) : coverage.prepare());
  const failure = coverage.upstream.lastFailure?.error;
  if (!failure || coverage.isDescribed) return;
  if (isRemote && ["offline", "throttled"].includes(verdictOn(failure))) return;
  throw new Error(secrets.redact(failure.message));
}

async function warnIfAbsent({ log }: App, { id, settings: { source } }: Coverage): Promise<void> {
  if (hasScheme(source) || source.includes("{")) return;
  await Deno.stat(source).catch(() => {
    log.warn("A coverage's source is not there", { coverage: id, source });
  });
}
