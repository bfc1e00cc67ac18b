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
  if (items.length === 0) throw new Error("No coverage is public. Give a token to see the rest.");
  await showCoverage();
}

async function showCoverage(): Promise<void> {
  const id = chooser.value;
  delete document.body.dataset.shown;
  element("links").hidden = true;
  popup.remove();
  map?.setStyle({ version: 8, sources: {}, layers: [] }, { diff: false });
  const tileset = await getJson<TileJson & { tiles: string[] }>(`tiles/${id}.json`);
  if (id !== chooser.value) return;

  const kind = tileset.format === "pbf" ? "vector" : tileset.format?.toUpperCase() ?? "unknown";
  const zooms = tileset.maxzoom < 30 ? `, zooms ${tileset.minzoom}–${tileset.maxzoom}` : "";
  summary.textContent = `${tileset.name}: ${kind} tiles${zooms}`;
  element("tiles").value = tileset.tiles[0]!;
  element("tilejson").value = chooser.selectedOptions[0]!.dataset.tilejson!;
  element("links").hidden = false;

  map ??= createMap();
  map.setStyle(styleFor(tileset, `${base}tiles/${id}/{z}/{x}/{y}`), { diff: false });
  const { bounds: [west, south, east, north], center, minzoom } = tileset;
  if (east - west < 350) map.fitBounds([west, south, east, north], { padding: 40, animate: false });
  else {map.jumpTo({
      center: center ? [center[0], center[1]] : [0, 20],
      zoom: Math.max(1.4, center?.[2] ?? 0),
    });}
  if (map.getZoom() < minzoom) map.setZoom(minzoom);
  map.once("idle", () => document.body.dataset.shown = id);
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
    for (
      const [name, value] of Object.entries({ layer: feature.sourceLayer, ...feature.properties })
    ) {
      const row = table.insertRow();
      row.appendChild(document.createElement("th")).textContent = name;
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
