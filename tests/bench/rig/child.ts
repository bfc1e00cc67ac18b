import { toolPath } from "./tools.ts";

const KEPT_CHARACTERS = 2000;
const GRACE_MS = 5000;

export interface ChildOptions {
  name: string;
  core: number;
  command: string[];
  cwd?: string;
  env?: Record<string, string>;
}

export interface Child {
  name: string;
  pid: number;
  running: boolean;
  ended: Promise<Deno.CommandStatus>;
  /** The end of what it has printed, on either stream. */
  output: string;
  stop(): Promise<void>;
}

export function spawnChild({ name, core, command, cwd, env }: ChildOptions): Child {
  // taskset execs the command, so the pid is the command's own.
  const process = new Deno.Command(toolPath("taskset"), {
    args: ["-c", String(core), ...command],
    cwd,
    env: { NO_COLOR: "1", NO_PROXY: "127.0.0.1", no_proxy: "127.0.0.1", ...env },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    // In a process group of its own, a master that hangs can be killed along with its workers.
    detached: true,
  }).spawn();

  async function collect(stream: ReadableStream<BufferSource>) {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) {
      child.output = (child.output + text).slice(-KEPT_CHARACTERS);
    }
  }

  function signal(pid: number, name: Deno.Signal) {
    try {
      Deno.kill(pid, name);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }

  const child: Child = {
    name,
    pid: process.pid,
    running: true,
    output: "",
    ended: Promise.all([process.status, collect(process.stdout), collect(process.stderr)])
      .then(([status]) => status)
      .finally(() => child.running = false),
    async stop() {
      if (!child.running) return;
      signal(process.pid, "SIGTERM");
      const deadline = setTimeout(() => signal(-process.pid, "SIGKILL"), GRACE_MS);
      await child.ended;
      clearTimeout(deadline);
    },
  };
  return child;
}
