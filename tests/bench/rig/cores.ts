import { cpus } from "node:os";
import { runTool } from "./tools.ts";

/** The server under test has this core to itself. */
export const SERVER_CORE = 0;
/** wrk, the upstream and this harness share this one. */
export const LOAD_CORE = 1;

export async function leaveServerCore(): Promise<void> {
  try {
    await runTool("taskset", "-c", String(SERVER_CORE), "true");
    await runTool("taskset", "-acp", String(LOAD_CORE), String(Deno.pid));
  } catch (cause) {
    throw new Error(`The benchmarks need cores ${SERVER_CORE} and ${LOAD_CORE}.`, { cause });
  }
}

/** Starts watching a core. The function returned gives the percentage that it has been busy. */
export function watchCore(core: number): () => number {
  const began = performance.now();
  const idle = () => cpus()[core]!.times.idle;
  const idleBefore = idle();
  return () => Math.max(0, 100 * (1 - (idle() - idleBefore) / (performance.now() - began)));
}
