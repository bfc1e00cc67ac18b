import { DatabaseSync, type StatementSync } from "node:sqlite";
import {
  type CoverageInfo,
  flipRow,
  revisionOf,
  type SourceRequest,
  statSource,
  type TileSource,
} from "../../lib/mod.ts";
import { describeDatabase, readMetadata } from "./describe.ts";

interface Opened {
  database: DatabaseSync;
  select: StatementSync;
  /** The specification counts rows from the south. A few writers say that they do not. */
  isXyz: boolean;
  revision: string;
  info: Promise<CoverageInfo>;
}

export function openMbtiles({ source: path }: SourceRequest): TileSource {
  let opened: Opened | undefined;

  function close(): void {
    opened?.database.close();
    opened = undefined;
  }

  function open(revision: string): Opened {
    const database = new DatabaseSync(path, { readOnly: true });
    try {
      const select = database.prepare(
        "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?",
      );
      const metadata = readMetadata(database);
      const isXyz = metadata.scheme === "xyz";
      return {
        database,
        select,
        isXyz,
        revision,
        info: describeDatabase(database, metadata, isXyz),
      };
    } catch (error) {
      database.close();
      throw new Error(`it is not a whole MBTiles file: ${(error as Error).message}`);
    }
  }

  /** The file that is at the path now. */
  async function current(): Promise<Opened> {
    const revision = revisionOf(await statSource(path));
    if (opened?.revision !== revision) close();
    return opened ??= open(revision);
  }

  return {
    async describe() {
      const { info, revision } = await current();
      return { ...await info, revision };
    },

    async fetch({ z, x, y }) {
      const { select, isXyz, revision } = await current();
      const body = select.get(BigInt(z), BigInt(x), BigInt(isXyz ? y : flipRow(z, y)))?.tile_data;
      return body instanceof Uint8Array ? { body, revision } : "missing";
    },

    close,
  };
}
