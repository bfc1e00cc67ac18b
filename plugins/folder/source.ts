import { dirname, join } from "node:path";
import {
  type FetchResult,
  flipRow,
  MAX_TILE_BYTES,
  parseUrlTemplate,
  revisionOf,
  type SourceRequest,
  statSource,
  type TileAddress,
  type TileSource,
  UpstreamError,
} from "../../lib/mod.ts";
import { describeTree, statIfThere } from "./describe.ts";

export function isPathTemplate(path: string): boolean {
  return /\{(z|quadkey)\}/i.test(path);
}

export function openFolder(request: SourceRequest): TileSource {
  const { source } = request;
  const template = isPathTemplate(source) ? parseUrlTemplate(source, request) : undefined;
  const root = template ? dirname(`${source.split("{")[0]}_`) : source;
  /** The files that a tile may be in. */
  let pathsOf = (address: TileAddress): string[] => [template!.fill(address)];

  return {
    async describe() {
      await requirePresent(root);
      if (template) return { format: template.format };
      const { info, isTms, extensions } = await describeTree(root);
      pathsOf = ({ z, x, y }) =>
        extensions.map((end) => join(root, `${z}`, `${x}`, `${isTms ? flipRow(z, y) : y}${end}`));
      return info;
    },

    async fetch(address, { etag }) {
      for (const path of pathsOf(address)) {
        const tile = await readTile(path, etag);
        if (tile !== "missing") return tile;
      }
      await requirePresent(root);
      return "missing";
    },
  };
}

async function readTile(path: string, cached: string | undefined): Promise<FetchResult> {
  const stat = await statIfThere(path);
  if (!stat) return "missing";
  if (stat.size > MAX_TILE_BYTES) throw new Error(`${path} is over 16MiB`);
  const etag = revisionOf(stat);
  return etag === cached ? "unchanged" : { body: await Deno.readFile(path), etag };
}

/** A drive that is unplugged leaves no folder, or an empty one. That is an outage and not a gap. */
async function requirePresent(root: string): Promise<void> {
  await statSource(root);
  for await (const _ of Deno.readDir(root)) return;
  throw new UpstreamError("unreachable", `Cannot read ${root}: the folder is empty`);
}
