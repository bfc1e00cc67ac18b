import { isHttpUrl, type SourceRequest, type TileSource, UpstreamError } from "../../lib/mod.ts";
import { Archive, HEAD_BYTES, Replaced, revisionOfHead } from "./archive.ts";
import { fileRanges, httpRanges } from "./ranges.ts";

const MAX_ATTEMPTS = 3;
/** A missing tile is told from cached directories, so those are checked when they are this old. */
const TRUST_DIRECTORIES_MS = 1000;

export function openPmtiles({ source, http }: SourceRequest): TileSource {
  const read = isHttpUrl(source) ? httpRanges(source, http) : fileRanges(source);
  let archive: Archive;
  let checkedAt = -Infinity;

  /** The version that is there now. */
  async function latest(signal: AbortSignal): Promise<Archive> {
    const head = await read(0, HEAD_BYTES, signal);
    if (revisionOfHead(head) !== archive?.revision) archive = new Archive(read, head);
    checkedAt = performance.now();
    return archive;
  }

  async function retrying<T>(
    signal: AbortSignal,
    work: (archive: Archive) => Promise<T>,
  ): Promise<T> {
    for (let attempt = 1;; attempt++) {
      const used = archive;
      try {
        return await work(used);
      } catch (error) {
        if (error instanceof UpstreamError || attempt === MAX_ATTEMPTS) throw error;
        // What looks like damage may be another version, read with this one's directories.
        if (await latest(signal) === used && !(error instanceof Replaced)) throw error;
      }
    }
  }

  return {
    async describe({ signal }) {
      await latest(signal);
      return await retrying(signal, (archive) => archive.describe(signal));
    },

    fetch: (address, { signal }) =>
      retrying(signal, async (archive) => {
        const tile = await archive.tile(address, signal);
        const unsure = tile
          ? archive.head.weak
          : performance.now() - checkedAt > TRUST_DIRECTORIES_MS;
        if (unsure && await latest(signal) !== archive) throw new Replaced();
        return tile ?? "missing";
      }),
  };
}
