import {
  freshnessOf,
  type HttpClient,
  readRange,
  revisionOf,
  statSource,
  UpstreamError,
} from "../../lib/mod.ts";

export interface Range {
  bytes: Uint8Array<ArrayBuffer>;
  /** Differs between two versions of the archive. */
  stamp: string;
  /** True when the stamp is only the archive's length, which two versions may share. */
  weak: boolean;
  maxAge?: number;
}

/** Reads part of an archive. Fewer bytes than asked for mean that it ends there. */
export type RangeReader = (offset: number, length: number, signal?: AbortSignal) => Promise<Range>;

export function fileRanges(path: string): RangeReader {
  return async (offset, length) => {
    using file = await Deno.open(path).catch(async (error) => {
      await statSource(path);
      throw error;
    });
    const bytes = await readRange(file, offset, length);
    return { bytes, stamp: revisionOf(await file.stat()), weak: false };
  };
}

export function httpRanges(url: string, http: HttpClient): RangeReader {
  return async function read(offset, length, signal): Promise<Range> {
    const headers = {
      range: `bytes=${offset}-${offset + length - 1}`,
      "accept-encoding": "identity",
    };
    const reply = await http(url, { headers, signal, limit: length, accept: [206, 416] });
    const header = (name: string) => reply.headers.get(name);
    const [, start = "0", size = header("content-length")] =
      /^bytes (?:(\d+)-\d+|\*)\/(\d+|\*)/.exec(header("content-range") ?? "") ?? [];
    const validator = header("etag")?.replace(/^W\//, "") ?? header("last-modified");
    const range = {
      stamp: `${validator} ${size}`,
      weak: !validator,
      maxAge: freshnessOf(reply.headers),
    };

    if (reply.status === 416) {
      await reply.discard();
      // Some servers refuse a range that runs past the end, where the standard has them shorten it.
      const rest = Number(size) - offset;
      if (rest > 0 && rest < length) return await read(offset, rest, signal);
      return { ...range, bytes: new Uint8Array() };
    }
    if (Number(start) !== offset || (reply.status === 200 && !(Number(size ?? NaN) <= length))) {
      await reply.discard();
      const message = `${new URL(url).host} ignores the Range header, which PMTiles needs`;
      throw new UpstreamError("invalid", `${message}: download the archive and serve the file`);
    }
    return { ...range, bytes: await reply.bytes() };
  };
}
