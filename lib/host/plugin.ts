import type { Log } from "../base/log.ts";

/** The default export of a plugin's module. `Points` maps each extension point to its service. */
export interface PluginOf<Points, Config = unknown, Host = HostOf<Points>> {
  name?: string;
  plugInto(host: Host, config: Config): void | Promise<void>;
  /** Whatever was added to the host is removed anyway: this is for anything else. */
  unplugFrom?(host: Host): void | Promise<void>;
}

/** What a plugin sees of the application. */
export interface HostOf<Points> {
  readonly state: LifecycleState;
  /** Adds the plugin's name to each line. */
  readonly log: Log;
  /** Offers a service, and returns the function that withdraws it. */
  add<P extends keyof Points>(
    point: P,
    service: Points[P],
    options?: { priority?: number },
  ): () => void;
  /** Every service of a point, lowest priority number first. */
  getAll<P extends keyof Points>(point: P): Promise<Points[P][]>;
  getFirst<P extends keyof Points>(point: P): Promise<Points[P] | undefined>;
  /** The only service of a point, if it has one. Throws when it has several. */
  getOne<P extends keyof Points>(point: P): Promise<Points[P] | undefined>;
  /** Hears of other plugins that come and go. Returns the function that stops it. */
  onPlugin(listener: (event: PluginEvent) => void | Promise<void>): () => void;
  /** Hears of each change of state. Returns the function that stops it. */
  onLifecycle(listener: (event: LifecycleEvent) => void | Promise<void>): () => void;
}

export type LifecycleState = "starting" | "running" | "closing" | "closed";

export type LifecycleEvent =
  | { type: "running" | "closed" }
  | { type: "closing"; veto(reason: string): void }
  | { type: "closingRevoked"; plugin: string; reason: string };

export interface PluginEvent {
  type: "plugged" | "unplugged";
  name: string;
}
