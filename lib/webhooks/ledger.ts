import { keys } from "../store/keys.ts";
import type { Store } from "../store/store.ts";
import type { Attempt, Progress, Retry } from "./webhook.ts";

/** What a webhook is still owed, and what was tried. Each retry is listed by time and by event. */
export class Ledger {
  constructor(private readonly store: Store, private readonly id: string) {}

  async due(now: number, limit: number): Promise<Retry[]> {
    const selector = {
      prefix: keys.webhookLedger(this.id, "due"),
      end: keys.webhookLedger(this.id, "due", now + 1),
    };
    return (await this.store.list<Retry>(selector, limit)).map(({ value }) => value);
  }

  /** The oldest event that waits for a retry. */
  async firstOwed(): Promise<number | undefined> {
    const [first] = await this.store.list({ prefix: keys.webhookLedger(this.id, "owed") }, 1);
    return first?.key[3] as number | undefined;
  }

  owe(operation: Deno.AtomicOperation, retry: Retry): void {
    const { dueAt, sequence } = retry;
    operation.set(keys.webhookLedger(this.id, "due", dueAt, sequence), retry)
      .set(keys.webhookLedger(this.id, "owed", sequence, dueAt), null);
  }

  settle(operation: Deno.AtomicOperation, { dueAt, sequence }: Retry): void {
    operation.delete(keys.webhookLedger(this.id, "due", dueAt, sequence))
      .delete(keys.webhookLedger(this.id, "owed", sequence, dueAt));
  }

  /** Ends a pause, and makes every retry due in the order of the log, with its whole schedule. */
  async restart(now: number): Promise<void> {
    const progress = await this.store.get<Progress>(keys.webhookProgress(this.id));
    if (progress.value && progress.value.pausedUntil > now) {
      const resumed: Progress = { ...progress.value, pausedUntil: 0 };
      await this.store.commit((operation) => operation.check(progress).set(progress.key, resumed));
    }
    for await (const page of this.store.pages<Retry>(keys.webhookLedger(this.id, "due"), 50)) {
      await this.store.commit((operation) => {
        // What a round has settled meanwhile, or a deletion cleared, must not come back.
        operation.check(...page);
        for (const { value } of page) {
          this.settle(operation, value);
          this.owe(operation, { sequence: value.sequence, dueAt: 0, attempts: 0 });
        }
      });
    }
  }

  record(operation: Deno.AtomicOperation, attempt: Attempt): void {
    const number = String(attempt.attempt).padStart(3, "0");
    // A replay can repeat an event and a number within one millisecond.
    const name = `${attempt.eventId} ${number} ${crypto.randomUUID().slice(0, 4)}`;
    operation.set(keys.webhookLedger(this.id, "attempt", Date.parse(attempt.time), name), attempt);
  }

  /** The attempts, newest first. */
  async attempts(
    cursor: string | undefined,
    limit: number,
  ): Promise<{ items: Attempt[]; next?: string }> {
    const { entries, next } = await this.store.page<Attempt>(
      keys.webhookLedger(this.id, "attempt"),
      { cursor, limit, reverse: true },
    );
    return { items: entries.map(({ value }) => value), next };
  }

  /** Drops one page of the attempts from before a time, and says whether there were any. */
  trimAttempts(time: number): Promise<boolean> {
    return this.#dropPage({
      prefix: keys.webhookLedger(this.id, "attempt"),
      end: keys.webhookLedger(this.id, "attempt", time),
    });
  }

  /** Drops one page of everything, for a webhook that is deleted. */
  clear(): Promise<boolean> {
    return this.#dropPage({ prefix: keys.webhookLedger(this.id) });
  }

  async #dropPage(selector: Deno.KvListSelector): Promise<boolean> {
    const page = await this.store.list(selector, 400);
    if (page.length === 0) return false;
    await this.store.commit((operation) => page.forEach(({ key }) => operation.delete(key)));
    return true;
  }
}
