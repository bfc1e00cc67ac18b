import { setTimeout as sleep } from "node:timers/promises";
import type { Child, ChildOptions } from "../rig/child.ts";
import type { Rig } from "../rig/rig.ts";

const START_LIMIT_MS = 30_000;

export interface Server {
  name: string;
  /** The process now serving. */
  child: Child;
  /** Starts it again on the same port and files once stopped, and waits until it listens. */
  relaunch(): Promise<void>;
}

export interface TileServer extends Server {
  /** Tiles are at `${tilesUrl}/{z}/{x}/{y}.png`. */
  tilesUrl: string;
  /** The `Cache-Status` of a hit, for a server that sends one. */
  hitStatus?: RegExp;
  /** For a server that stores behind its replies: waits until it holds at least so many tiles. */
  awaitStored?(count: number): Promise<void>;
  /** For the same: how many it holds now. */
  stored?(): Promise<number>;
}

export async function startServer(rig: Rig, port: number, options: ChildOptions): Promise<Server> {
  const server: Server = {
    name: options.name,
    child: rig.spawn(options),
    async relaunch() {
      this.child = rig.spawn(options);
      await awaitListening(this.child, port);
    },
  };
  await awaitListening(server.child, port);
  return server;
}

/** A refused connection is handled on the caller's core, so polling costs the server nothing. */
async function awaitListening(child: Child, port: number): Promise<void> {
  const deadline = performance.now() + START_LIMIT_MS;
  while (child.running && performance.now() < deadline) {
    try {
      return (await Deno.connect({ hostname: "127.0.0.1", port })).close();
    } catch (error) {
      if (!(error instanceof Deno.errors.ConnectionRefused)) throw error;
      await sleep(1);
    }
  }
  throw new Error(`${child.name} ${child.running ? "never listened" : "ended as it started"}.`);
}
