import { cpus } from "node:os";
import { LOAD_CORE, SERVER_CORE } from "./cores.ts";
import { requireTools, type Tool, toolPath } from "./tools.ts";

export async function describeMachine(): Promise<string> {
  requireTools();
  const versions = [
    `Deno ${Deno.version.deno}`,
    `nginx ${await version("nginx", "-v")}`,
    `MapProxy ${await version("mapproxy-util", "--version")}`,
    `gunicorn ${await version("gunicorn", "--version")}`,
  ];
  return [
    `${cpus()[0]?.model}, ${cpus().length} cores: ` +
    `servers on core ${SERVER_CORE}, load on core ${LOAD_CORE}`,
    versions.join(", "),
    "Each figure is a median, followed by the range of its rounds.",
  ].join("\n");
}

/** Ignores the exit code, because `mapproxy-util --version` ends with 1. */
async function version(tool: Tool, flag: string): Promise<string> {
  const { stdout, stderr } = await new Deno.Command(toolPath(tool), { args: [flag] }).output();
  const output = new TextDecoder().decode(stdout.length > 0 ? stdout : stderr);
  return output.match(/\d+(\.\d+)+/)?.[0] ?? "of unknown version";
}
