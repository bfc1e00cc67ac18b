import { hash } from "node:crypto";
import { stripTypeScriptTypes } from "node:module";
import { acceptsGzip, gzip, listsEtag } from "../../lib/mod.ts";

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data: blob:",
  "connect-src 'self'",
  "worker-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

const TYPES: Record<string, string> = {
  html: "text/html",
  css: "text/css",
  svg: "image/svg+xml",
  ts: "text/javascript",
  mjs: "text/javascript",
};

/** Everything that may be asked for, by name, with the module that it is read from. */
const FILES = new Map([
  ...["index.html", "page.css", "icon.svg", "page.ts", "map_style.ts"]
    .map((name) => [name, `./browser/${name}`] as const),
  ...["maplibre-gl.mjs", "maplibre-gl-worker.mjs", "maplibre-gl.css"]
    .map((name) => [name, `maplibre-gl/dist/${name}`] as const),
]);

interface Asset {
  plain: Uint8Array<ArrayBuffer>;
  gzipped: Uint8Array<ArrayBuffer>;
  etag: string;
}

/** Serves the page's files. Each is read and compressed once, when it is first asked for. */
export function createAssets(): (name: string, request: Request) => Promise<Response | undefined> {
  const loaded = new Map<string, Asset>();

  return async (name, request) => {
    const specifier = FILES.get(name);
    if (!specifier) return undefined;
    const asset = loaded.get(name) ?? await load(specifier);
    loaded.set(name, asset);

    const headers = new Headers({
      etag: `W/${asset.etag}`,
      vary: "Accept-Encoding",
      "cache-control": "no-cache",
      "content-security-policy": POLICY,
    });
    if (listsEtag(request.headers.get("if-none-match") ?? "", asset.etag)) {
      return new Response(null, { status: 304, headers });
    }
    headers.set("content-type", `${TYPES[name.split(".").at(-1)!]}; charset=utf-8`);
    const compressed = acceptsGzip(request.headers.get("accept-encoding") ?? undefined);
    if (compressed) headers.set("content-encoding", "gzip");
    return new Response(compressed ? asset.gzipped : asset.plain, { headers });
  };
}

async function load(specifier: string): Promise<Asset> {
  let text = await Deno.readTextFile(new URL(import.meta.resolve(specifier)));
  if (specifier.endsWith(".ts")) {
    text = stripTypeScriptTypes(text).replaceAll('"maplibre-gl"', '"./maplibre-gl.mjs"');
  }
  const plain = new TextEncoder().encode(text);
  return {
    plain,
    gzipped: await gzip(plain),
    etag: `"${hash("sha256", plain, "base64url").slice(0, 22)}"`,
  };
}
