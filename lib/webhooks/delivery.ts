import type { Background } from "../base/background.ts";
import { Workers } from "../base/workers.ts";
import type { Events } from "../events/events.ts";
import { Lease } from "../store/lease.ts";
import { findWork, type RoundParts, runRound } from "./round.ts";
import type { Webhook } from "./webhook.ts";

export interface DeliveryParts extends RoundParts {
  events: Events;
  background: Background;
  enabled(): Promise<Webhook[]>;
}

/** Finds retries that are due, and events that another instance logged and did not send. */
const POLL_MS = 500;

export function leaseName(id: string): string {
  return `webhook ${id}`;
}

/** Delivers the log to each webhook under a lease of its own, so one instance sends each event. */
export function startDelivery(parts: DeliveryParts): Workers {
  const { store, clock, background } = parts;
  const workers = new Workers(parts.log, "Cannot deliver to a webhook");

  async function deliver(id: string, signal: AbortSignal): Promise<void> {
    if (signal.aborted || !await findWork(id, parts)) return;
    await Lease.hold(store, clock, leaseName(id), async (lease) => {
      while (lease.held && !signal.aborted) {
        const work = await findWork(id, parts);
        if (!work) break;
        await runRound(work, lease, parts, signal);
      }
    });
  }

  background.add("deliver", POLL_MS, async (signal) => {
    for (const { id } of await parts.enabled()) workers.run(id, () => deliver(id, signal));
  });
  parts.events.onAppend(() => background.hurry("deliver"));
  return workers;
}
