import type { Bounds, TileAddress } from "../geo/web_mercator.ts";
import type { Verdict } from "../host/extension_point.ts";
import type { HttpClient } from "../io/http_client.ts";
import type { TileFormat } from "./format.ts";

/** The largest tile, as it is stored. */
export const MAX_TILE_BYTES = 16 * 2 ** 20;

/** The service of the `tileSource` point: knows one kind of source, and opens it. */
export interface TileSourceType {
  /** Sources such as `*.pmtiles`, for which this is asked before the others. */
  patterns?: string[];
  accepts(request: SourceRequest, options: CallOptions): Verdict | Promise<Verdict>;
  open(request: SourceRequest): TileSource | Promise<TileSource>;
}

export interface SourceRequest {
  /** A URL, or an absolute path. */
  source: string;
  subdomains: readonly string[];
  retina: boolean;
  /** The coverage's `options`, which only plugins read. */
  options: Record<string, unknown>;
  http: HttpClient;
}

export interface TileSource {
  /** Called before the first `fetch`, and again from time to time. */
  describe(options: CallOptions): CoverageInfo | Promise<CoverageInfo>;
  fetch(address: TileAddress, options: FetchOptions): FetchResult | Promise<FetchResult>;
  close?(): void | Promise<void>;
}

export interface CallOptions {
  /** Fires when the coverage's timeout has passed. */
  signal: AbortSignal;
}

/** What the source said of the cached copy. If that still holds, it may answer `"unchanged"`. */
export interface Validators {
  etag?: string;
  lastModified?: string;
}

export interface FetchOptions extends CallOptions, Validators {}

export type FetchResult = Tile | "unchanged" | Unchanged | "missing";

/** The same as `"unchanged"`, for a source that also gives the copy a new lifetime. */
export interface Unchanged {
  unchanged: true;
  maxAge?: number;
}

export interface Tile extends Validators {
  /** Plain, or compressed with gzip, zlib or zstd. */
  body: Uint8Array;
  /** Set this if nothing else holds the buffer of `body`. It is then not copied, and is freed early. */
  handedOver?: boolean;
  contentType?: string;
  /** How long it stays fresh, in milliseconds. */
  maxAge?: number;
  /** The `revision` of the source that it was read from. */
  revision?: string;
}

/** What a source knows of itself. Any of it may be left out. */
export interface CoverageInfo {
  format?: TileFormat;
  minzoom?: number;
  maxzoom?: number;
  bounds?: Bounds;
  /** Longitude, latitude and zoom. */
  center?: [number, number, number];
  tileSize?: number;
  name?: string;
  description?: string;
  attribution?: string;
  vectorLayers?: VectorLayer[];
  /** Changes when the whole source is replaced, which expires the tiles of other revisions. */
  revision?: string;
}

export interface VectorLayer {
  id: string;
  fields: Record<string, string>;
  description?: string;
  minzoom?: number;
  maxzoom?: number;
}
