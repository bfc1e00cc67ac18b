import { matchesAny } from "../base/pattern.ts";
import type { Logged, LogReader } from "../events/log_reader.ts";
import { keys } from "../store/keys.ts";
import type { Lease } from "../store/lease.ts";
import type { Store } from "../store/store.ts";
import { Ledger } from "./ledger.ts";
import { send, type SendParts, type Sent } from "./send.ts";
import type { Attempt, Progress, Retry, Webhook } from "./webhook.ts";

export interface RoundParts extends SendParts {
  store: Store;
  reader: LogReader;
  /** The waits between attempts. */
  schedule: readonly number[];
  counts: Record<Attempt["outcome"], number>;
  disable(webhook: Webhook, reason: NonNullable<Webhook["disabledReason"]>): Promise<void>;
}

/** What a webhook could be sent now: its due retries, then the events after its cursor. */
export interface Work {
  webhook: Webhook;
  progress: Deno.KvEntry<Progress>;
  items: Item[];
}

interface Item {
  sequence: number;
  /** Absent if the event is past its retention. */
  logged?: Logged;
  retry?: Retry;
  sent?: Sent;
}

const MAX_RETRIES = 25;
const MAX_EVENTS = 100;
/** No request is started later than this in a round, which bounds what a crash sends twice. */
const ROUND_MS = 1000;
const MAX_PAUSE_MS = 86_400_000;
const JITTER = 0.2;

export async function findWork(
  id: string,
  { store, reader, clock }: RoundParts,
): Promise<Work | undefined> {
  const [[{ value: webhook }, progress], retries] = await Promise.all([
    store.getMany<[Webhook, Progress]>([keys.webhook(id), keys.webhookProgress(id)]),
    new Ledger(store, id).due(clock.now(), MAX_RETRIES),
  ]);
  if (!webhook?.enabled || !progress.value || clock.now() < progress.value.pausedUntil) {
    return undefined;
  }
  const [fresh, ...again] = await Promise.all([
    reader.after(progress.value.cursor, MAX_EVENTS),
    ...retries.map(async (retry) => ({
      sequence: retry.sequence,
      logged: await reader.get(retry.sequence),
      retry,
    })),
  ]);
  const items = [...again, ...fresh.map((logged) => ({ sequence: logged.sequence, logged }))];
  return items.length > 0 ? { webhook, progress, items } : undefined;
}

/** Sends some of the work, and then saves in one commit how far it came and what is still owed. */
export async function runRound(
  work: Work,
  lease: Lease,
  parts: RoundParts,
  signal: AbortSignal,
): Promise<void> {
  const { webhook } = work;
  const done = await sendItems(work, parts, () => lease.held && !signal.aborted);
  const now = parts.clock.now();
  const succeeded = done.some(({ sent }) => sent?.succeeded);
  const succeededAt = succeeded ? now : work.progress.value.succeededAt;
  const verdicts = done.flatMap((item) =>
    item.sent ? judge(item, item.sent, succeededAt, parts) : []
  );
  for (const { attempt } of verdicts) parts.counts[attempt.outcome]++;
  const pause = Math.min(
    MAX_PAUSE_MS,
    Math.max(0, ...done.map(({ sent }) => sent?.retryAfter ?? 0)),
  );
  const reached = done.findLast(({ retry }) => !retry)?.sequence;

  const ledger = new Ledger(parts.store, webhook.id);
  let progress: Deno.KvEntryMaybe<Progress> = work.progress;
  while (progress.value) {
    const { cursor } = progress.value;
    // A replay may have set the cursor back meanwhile.
    const moved = progress.versionstamp === work.progress.versionstamp ? reached ?? cursor : cursor;
    const next: Progress = { cursor: moved, succeededAt, pausedUntil: pause && now + pause };
    const saved = await lease.commit((operation) => {
      operation.check(progress).set(progress.key, next);
      for (const { retry } of done) if (retry) ledger.settle(operation, retry);
      for (const { attempt, retry } of verdicts) {
        ledger.record(operation, attempt);
        if (retry) ledger.owe(operation, retry);
      }
    });
    if (saved) break;
    if (!lease.held) return;
    progress = await parts.store.get(progress.key);
  }
  const reason = verdicts.find(({ disable }) => disable)?.disable;
  if (reason) await parts.disable(webhook, reason);
}

/** Starts the items in order, several at once but one for each subject. Gives those that are done. */
async function sendItems(
  { webhook, items }: Work,
  parts: RoundParts,
  mayGoOn: () => boolean,
): Promise<Item[]> {
  const running = new Map<string, Promise<void>>();
  const deadline = performance.now() + ROUND_MS;
  let [count, halted] = [0, false];
  try {
    for (const item of items) {
      const { logged, retry } = item;
      const event = logged && (retry || matchesAny(webhook.events, logged.type)) &&
        await parts.reader.load(logged);
      if (event) {
        const lane = event.subject ?? "";
        while (running.size >= webhook.concurrency || running.has(lane)) {
          await Promise.race(running.values());
        }
        if (halted || !mayGoOn() || (count > 0 && performance.now() > deadline)) break;
        running.set(
          lane,
          send(webhook, event, parts).then((sent) => {
            item.sent = sent;
            halted ||= sent.status === 410 || !!sent.retryAfter;
            running.delete(lane);
          }),
        );
      }
      count++;
    }
  } finally {
    await Promise.all(running.values());
  }
  return items.slice(0, count);
}

interface Verdict {
  attempt: Attempt;
  retry?: Retry;
  disable?: Webhook["disabledReason"];
}

function judge(
  { sequence, retry }: Item,
  sent: Sent,
  succeededAt: number,
  { clock, schedule }: RoundParts,
): Verdict {
  const { succeeded, retryAfter = 0, ...facts } = sent;
  const attempts = (retry?.attempts ?? 0) + 1;
  const attempt = { ...facts, attempt: attempts };
  if (succeeded) return { attempt: { ...attempt, outcome: "succeeded" } };

  const now = clock.now();
  const owed = { sequence, attempts, firstAttemptAt: retry?.firstAttemptAt ?? now, dueAt: now };
  const wait = schedule[attempts - 1];
  if (sent.status === 410 || wait === undefined) {
    const failed: Attempt = { ...attempt, outcome: "failed" };
    if (sent.status === 410) return { attempt: failed, retry: owed, disable: "gone" };
    // A consumer that has taken other events meanwhile is well, and refuses only this one.
    return succeededAt >= owed.firstAttemptAt
      ? { attempt: failed }
      : { attempt: failed, retry: owed, disable: "failing" };
  }
  const dueAt = now +
    Math.round(Math.max(wait * (1 + Math.random() * JITTER), Math.min(retryAfter, MAX_PAUSE_MS)));
  return {
    attempt: { ...attempt, outcome: "retrying", nextAttemptAt: new Date(dueAt).toISOString() },
    retry: { ...owed, dueAt },
  };
}
