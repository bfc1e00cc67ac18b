import { within } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import { matchesAny } from "../base/pattern.ts";
import type { ExtensionPoint, Registration } from "../host/extension_point.ts";
import type { CloudEvent } from "./event.ts";

/** The service of the `listener` point. */
export interface Listener {
  /** Patterns such as `data.*`. By default, those of the plugin's `provides`, or else all. */
  events?: string[];
  handle(event: CloudEvent): unknown;
}

interface Lane {
  last: Promise<void>;
  waiting: number;
}

const MAX_WAITING = 10_000;

/** Gives each listener this instance's events, in order. None can hold up or fail another. */
export class Listeners {
  readonly #lanes = new WeakMap<Registration<Listener>, Lane>();
  readonly #telling = new Set<Promise<unknown>>();

  constructor(
    private readonly point: ExtensionPoint<Listener>,
    private readonly timeout: number,
    private readonly log: Log,
  ) {}

  wants(type: string): boolean {
    return this.point.loaded.some((registration) => hears(registration, type)) ||
      this.point.unloaded.some(({ patterns }) => matchesAny(patterns, type));
  }

  /**
   * Resolves when the listeners are done with the event. It never rejects.
   * @param make Called for each listener, so that none sees what another has changed.
   */
  tell(type: string, make: () => CloudEvent): Promise<unknown> {
    const { loaded, unloaded } = this.point;
    const tellAll = (registrations: readonly Registration<Listener>[]) =>
      Promise.all(
        registrations.filter((each) => hears(each, type)).map((each) => this.#enqueue(each, make)),
      );

    const telling = Promise.all([
      tellAll(
        loaded.filter((each) => !unloaded.some(({ position }) => position === each.position)),
      ),
      ...unloaded.filter(({ patterns }) => matchesAny(patterns, type)).map(
        async ({ load, position }) => {
          await load();
          await tellAll(this.point.loaded.filter((each) => each.position === position));
        },
      ),
    ]).finally(() => this.#telling.delete(telling));
    this.#telling.add(telling);
    return telling;
  }

  /** Waits for the events so far, but no longer than one listener may take. */
  async flush(): Promise<void> {
    if (this.#telling.size > 0) await within(this.timeout, Promise.all(this.#telling));
  }

  async #enqueue(registration: Registration<Listener>, make: () => CloudEvent): Promise<void> {
    const { service, plugin } = registration;
    const lane = this.#lanes.get(registration) ?? { last: Promise.resolve(), waiting: 0 };
    this.#lanes.set(registration, lane);
    if (lane.waiting >= MAX_WAITING) {
      return this.log.error("A listener is too far behind, and misses events", { plugin });
    }

    lane.waiting++;
    await (lane.last = lane.last.then(async () => {
      try {
        const done = await within(
          this.timeout,
          Promise.try(() => service.handle(make())).then(() => true),
        );
        if (!done) throw new Error(`it did not finish in ${this.timeout}ms`);
      } catch (error) {
        this.log.error("A listener failed", { plugin, error });
      }
      lane.waiting--;
    }));
  }
}

function hears({ service, patterns }: Registration<Listener>, type: string): boolean {
  // A plugin without types may give one pattern, or something that is none.
  return matchesAny([service?.events ?? patterns ?? "*"].flat().map(String), type);
}
