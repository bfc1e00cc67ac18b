/// <reference lib="dom" />
import { Map as MapView, NavigationControl, Popup, ScaleControl } from "maplibre-gl";
import { styleFor, type TileJson } from "./map_style.ts";

function element<T extends HTMLElement = HTMLInputElement>(id: string): T {
  return document.getElementById(id) as T;
}

const chooser = element<HTMLSelectElement>("coverage");
const summary = element("summary");
const token = element("token");
/** Requests go where the page came from, which need not be the public URL. */
const base = new URL(".", location.href).href;
const popup = new Popup({ closeButton: false, maxWidth: "320px" });
let map: MapView | undefined;

function authorization(): Record<string, string> {
  return token.value.trim() ? { authorization: `Bearer ${token.value.trim()}` } : {};
}

async function getJson<T>(path: string): Promise<T> {
  const response = await fetch(base + path, { headers: authorization() });
  const body = await response.json();
  if (!response.ok) throw new Error(body.detail);
  return body;
}

async function listCoverages(): Promise<void> {
  const { items } = await getJson<{ items: { id: string; tilejson: string }[] }>("tiles");
  const wanted = new URLSearchParams(location.search).get("coverage");
  chooser.replaceChildren(...items.map(({ id, tilejson }) => {
    const option = new Option(id, id, false, id === wanted);
    option.dataset.tilejson = tilejson;
    return option;
  }));
  if (items.length > 0) return await showCoverage();
  clear();
  element<HTMLDetailsElement>("more").open = true;
  summary.textContent = token.value.trim()
    ? "This token opens no coverage."
    : "No coverage is public. Give a token to see the rest.";
}

function clear(): void {
  delete document.body.dataset.shown;
  element("links").hidden = true;
  popup.remove();
  map?.setStyle({ version: 8, sources: {}, layers: [] }, { diff: false });
}

async function showCoverage(): Promise<void> {
  const id = chooser.value;
  clear();
  const tileset = await getJson<TileJson & { tiles: string[] }>(`tiles/${id}.json`);
  if (id !== chooser.value) return;

  const kind = tileset.format === "pbf" ? "vector" : tileset.format?.toUpperCase() ?? "unknown";
  const zooms = tileset.maxzoom < 30 ? `, zooms ${tileset.minzoom}–${tileset.maxzoom}` : "";
  summary.textContent = `${tileset.name}: ${kind} tiles${zooms}`;
  element("tiles").value = tileset.tiles[0]!;
  element("tilejson").value = chooser.selectedOptions[0]!.dataset.tilejson!;
  element("links").hidden = false;

  map ??= createMap();
  const attribution = textAndLinks(tileset.attribution ?? "");
  const template = `${base}tiles/${id}/{z}/{x}/{y}`;
  map.setStyle(styleFor({ ...tileset, attribution }, template), { diff: false });
  frame(map, tileset);
  map.once("idle", () => document.body.dataset.shown = id);
}

/** An attribution is HTML from the upstream. Only its words and its web links are kept. */
function textAndLinks(html: string): string {
  const { body } = new DOMParser().parseFromString(html, "text/html");
  for (const node of [...body.querySelectorAll("*")].reverse()) {
    const href = node.localName === "a" && node.getAttribute("href");
    if (href && /^https?:\/\//i.test(href)) {
      const link = Object.assign(document.createElement("a"), { href, rel: "noreferrer" });
      link.textContent = node.textContent;
      node.replaceWith(link);
    } else node.replaceWith(...node.matches("script, style") ? [] : node.childNodes);
  }
  return body.innerHTML;
}

function frame(view: MapView, { bounds, center = [0, 20, 0], minzoom }: TileJson): void {
  if (bounds[2] - bounds[0] < 350) view.fitBounds(bounds, { padding: 40, animate: false });
  else {
    const fillsWidth = Math.log2(view.getContainer().clientWidth / 512);
    view.jumpTo({ center: [center[0], center[1]], zoom: Math.max(fillsWidth, center[2]) });
  }
  if (view.getZoom() < minzoom) view.setZoom(minzoom);
}

function createMap(): MapView {
  const view = new MapView({
    container: "map",
    transformRequest: (url) => ({ url, headers: authorization() }),
  });
  view.addControl(new NavigationControl()).addControl(new ScaleControl());
  view.on("click", ({ point, lngLat }) => {
    const feature = view.queryRenderedFeatures(point)[0];
    if (!feature) return;
    const table = document.createElement("table");
    const rows = [["layer", feature.sourceLayer], ...Object.entries(feature.properties)];
    for (const [name, value] of rows) {
      const row = table.insertRow();
      row.appendChild(document.createElement("th")).textContent = String(name);
      row.insertCell().textContent = String(value);
    }
    popup.remove().setLngLat(lngLat).setDOMContent(table).addTo(view);
  });
  return view;
}

function report(error: Error): void {
  summary.textContent = error.message;
}

chooser.addEventListener("change", () => {
  history.replaceState(null, "", `?coverage=${chooser.value}`);
  showCoverage().catch(report);
});
token.addEventListener("change", () => listCoverages().catch(report));
for (const id of ["tiles", "tilejson"]) {
  element(id).addEventListener("focus", () => element(id).select());
}
listCoverages().catch(report);
