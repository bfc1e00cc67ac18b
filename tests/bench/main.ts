import { hits } from "./lines/hits.ts";
import { kv } from "./lines/kv.ts";
import { memory } from "./lines/memory.ts";
import { misses } from "./lines/misses.ts";
import { start } from "./lines/start.ts";
import { runLines } from "./run_lines.ts";

const LINES = [
  hits,
  kv,
  misses,
  start,
  memory,
];

Deno.exit(await runLines(LINES, Deno.args));
