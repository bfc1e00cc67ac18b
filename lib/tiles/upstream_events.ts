import type { Events } from "../events/events.ts";
import { keys } from "../store/keys.ts";
import type { Store } from "../store/store.ts";

/**
 * Logs `upstream.offline`, or without a `failure` `upstream.online`, unless that is what the log
 * last said of the coverage. So an outage is one event, however many instances see it.
 */
export async function reportUpstream(
  store: Store,
  events: Events,
  coverage: string,
  failure: Record<string, unknown> | undefined,
): Promise<void> {
  const entry = await store.get(keys.upstreamOffline(coverage));
  if (!entry.value === !failure) return;
  await events.commit({
    checks: [entry],
    events: [{
      type: failure ? "upstream.offline" : "upstream.online",
      subject: coverage,
      data: { coverage, ...failure },
    }],
    write: (operation) => failure ? operation.set(entry.key, true) : operation.delete(entry.key),
  });
}
