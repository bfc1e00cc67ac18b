/**
 * What a plugin may import from Tileport. A plugin needs none of it to work.
 * @module
 */

export type { Host, Plugin, Points, Route, RouteContext } from "./points.ts";
export type { LifecycleEvent, LifecycleState, PluginEvent } from "./host/plugin.ts";
export type { CloudEvent } from "./events/event.ts";
export type { Listener } from "./events/listeners.ts";
export type { Verdict } from "./host/extension_point.ts";

export type {
  CallOptions,
  CoverageInfo,
  FetchOptions,
  FetchResult,
  SourceRequest,
  Tile,
  TileSource,
  TileSourceType,
  VectorLayer,
} from "./tiles/source.ts";
export { MAX_TILE_BYTES } from "./tiles/source.ts";
export { formatNamed, type TileFormat } from "./tiles/format.ts";
export { detectFormat } from "./tiles/verify_tile.ts";
export { infoFromTileJson } from "./tiles/tilejson.ts";
export { fetchTileUrl, parseUrlTemplate, type UrlTemplate } from "./tiles/url_template.ts";
export { type Bounds, boundsOf, flipRow, type TileAddress } from "./geo/web_mercator.ts";

export type { HttpClient, HttpReply, HttpRequest } from "./io/http_client.ts";
export { acceptsGzip, freshnessOf, listsEtag } from "./io/http_headers.ts";
export { type FailureReason, UpstreamError } from "./io/upstream_error.ts";
export { hasScheme, isHttpUrl } from "./io/location.ts";
export { readRange, revisionOf, signatureOf, statSource } from "./io/file_state.ts";
export { gzip, inflate } from "./io/compression.ts";
export { decodeText } from "./io/text.ts";
