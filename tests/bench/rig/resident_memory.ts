import { runTool } from "./tools.ts";

/** A process's resident set in MiB, now and at its highest so far. */
export async function residentMemory(pid: number): Promise<{ now: number; peak: number }> {
  // Deno itself reads /proc only under --allow-all.
  const status = await runTool("cat", `/proc/${pid}/status`);
  const field = (name: string) => Number(status.match(`${name}:\\s*(\\d+) kB`)?.[1]) / 1024;
  return { now: field("VmRSS"), peak: field("VmHWM") };
}
