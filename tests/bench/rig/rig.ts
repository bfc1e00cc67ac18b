import { join } from "node:path";
import { type Child, type ChildOptions, spawnChild } from "./child.ts";

/** Owns the processes and files of one line, and removes them all however the line ends. */
export interface Rig extends AsyncDisposable {
  folder(name: string): string;
  spawn(options: ChildOptions): Child;
  /** What the processes last printed, to explain a failure. */
  lastOutput(): string[];
}

export function createRig(): Rig {
  const root = Deno.makeTempDirSync({ prefix: "tileport-bench-" });
  const children: Child[] = [];
  let closed = false;

  // A line that was cut short is still running, and must leave nothing new behind.
  function requireOpen() {
    if (closed) throw new Error("The benchmark has ended.");
  }

  return {
    folder(name) {
      requireOpen();
      const path = join(root, name);
      Deno.mkdirSync(path);
      return path;
    },
    spawn(options) {
      requireOpen();
      const child = spawnChild(options);
      children.push(child);
      return child;
    },
    lastOutput() {
      const latest = new Map(children.map((child) => [child.name, child.output.trim()]));
      return [...latest].filter(([, text]) => text).map(([name, text]) => `${name}: ${text}`);
    },
    async [Symbol.asyncDispose]() {
      closed = true;
      await Promise.all(children.map((child) => child.stop()));
      await Deno.remove(root, { recursive: true });
    },
  };
}
