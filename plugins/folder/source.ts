import { dirname, join } from "node:path";
import {
  boundsOf,
  type CoverageInfo,
  decodeText,
  type FetchResult,
  flipRow,
  formatNamed,
  infoFromTileJson,
  MAX_TILE_BYTES,
  parseUrlTemplate,
  revisionOf,
  type SourceRequest,
  statSource,
  type TileAddress,
  type TileSource,
} from "../../lib/mod.ts";

const IMAGE_EXTENSIONS = [".png", ".jpg", ".jpeg", ".webp", ".avif"];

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
      await statSource(root);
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
      // A folder that is gone, as when a drive is unplugged, is an outage and not a gap.
      await statSource(root);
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

async function describeTree(
  root: string,
): Promise<{ info: CoverageInfo; isTms: boolean; extensions: string[] }> {
  const sample = await findSample(root);
  if (!sample) throw new Error("it holds no tiles as z/x/y");
  const metadata = await readMetadata(join(root, "metadata.json"));
  // gdal2tiles writes this file when it counts rows from the south, as it does by default.
  const isTms = metadata.scheme === "tms" || !!await statIfThere(join(root, "tilemapresource.xml"));
  const { z, x, zooms, extension } = sample;
  const y = isTms ? flipRow(z, sample.y) : sample.y;
  const [west, south, east, north] = boundsOf(z, { minX: x, maxX: x, minY: y, maxY: y });
  const stated = infoFromTileJson({ ...metadata, minzoom: zooms[0], maxzoom: zooms.at(-1) });
  const format = formatNamed(extension.split(".").at(-1));
  return {
    info: {
      ...stated,
      format,
      center: stated.center ?? [(west + east) / 2, (south + north) / 2, z],
      revision: isTms ? "tms" : undefined,
    },
    isTms,
    extensions: [...new Set([extension, ...format === "pbf" ? [] : IMAGE_EXTENSIONS])],
  };
}

/** Any one tile of the lowest zoom that has one, and the folder's zooms. */
export async function findSample(
  root: string,
): Promise<TileAddress & { extension: string; zooms: number[] } | undefined> {
  const zooms = (await numberedFolders(root)).filter((z) => z <= 30);
  for (const z of zooms) {
    for (const x of await numberedFolders(join(root, `${z}`))) {
      for await (const { name } of Deno.readDir(join(root, `${z}`, `${x}`))) {
        const [, y, extension = ""] = /^(\d+)((?:@\dx)?(?:\.\w+)+)?$/.exec(name) ?? [];
        if (y && (!extension || formatNamed(extension.split(".").at(-1)))) {
          return { z, x, y: Number(y), extension, zooms };
        }
      }
    }
  }
  return undefined;
}

async function numberedFolders(path: string): Promise<number[]> {
  const entries = await Array.fromAsync(Deno.readDir(path));
  return entries.filter(({ name, isFile }) => !isFile && /^(0|[1-9]\d*)$/.test(name))
    .map(({ name }) => Number(name)).sort((a, b) => a - b);
}

/** The file that tippecanoe, mb-util and GDAL write beside the tiles. */
async function readMetadata(path: string): Promise<Record<string, unknown>> {
  if (!await statIfThere(path)) return {};
  try {
    const metadata = JSON.parse(decodeText(await Deno.readFile(path)));
    return { ...typeof metadata.json === "string" ? JSON.parse(metadata.json) : {}, ...metadata };
  } catch (error) {
    throw new Error(`metadata.json is not valid: ${(error as Error).message}`);
  }
}

function statIfThere(path: string): Promise<Deno.FileInfo | undefined> {
  return Deno.stat(path).catch((error) => {
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory) {
      return undefined;
    }
    throw error;
  });
}
