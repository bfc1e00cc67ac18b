import { within } from "./clock.ts";

/** Lets a fixed number of holders in at once, in the order that they came. */
export class Semaphore {
  #free: number;
  /** Each says whether it takes the slot. One that has given up does not. */
  readonly #waiters: (() => boolean)[] = [];

  constructor(slots: number) {
    this.#free = slots;
  }

  get waiting(): number {
    return this.#waiters.length;
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    await this.acquire();
    try {
      return await work();
    } finally {
      this.release();
    }
  }

  /**
   * Says whether it got a slot, which must then be released.
   * @param options `urgent` goes to the front. `patience` bounds the wait, in milliseconds.
   */
  async acquire({ urgent = false, patience = Infinity } = {}): Promise<boolean> {
    if (this.#free > 0) return this.#free-- > 0;
    const turn = Promise.withResolvers<void>();
    let [granted, waiting] = [false, true];
    this.#waiters[urgent ? "unshift" : "push"](() => {
      turn.resolve();
      return granted = waiting;
    });
    await (patience === Infinity ? turn.promise : within(patience, turn.promise));
    waiting = false;
    return granted;
  }

  release(): void {
    while (this.#waiters.length > 0) if (this.#waiters.shift()!()) return;
    this.#free++;
  }
}
