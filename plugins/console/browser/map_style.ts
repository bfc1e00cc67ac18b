import type { ExpressionSpecification, LayerSpecification, StyleSpecification } from "maplibre-gl";

export interface TileJson {
  name: string;
  format?: string;
  attribution?: string;
  tileSize?: number;
  minzoom: number;
  maxzoom: number;
  bounds: [number, number, number, number];
  center?: [number, number, number];
  vector_layers: { id: string }[];
}

const FILLS = ["#f3e9c9", "#d9e6c3", "#f1d5c2", "#dcd6e8", "#cfe4d8", "#eedbb3", "#ebd0d6"];
const STROKES = ["#1f6f8b", "#c1572b", "#4d7c3a", "#7a4f9a", "#a3780f", "#b03a5b"];

/** A style that shows whatever a coverage holds, without knowing what that is. */
export function styleFor(tileset: TileJson, template: string): StyleSpecification {
  const { minzoom, maxzoom, bounds, attribution = "", tileSize = 256 } = tileset;
  const source = {
    tiles: [template],
    minzoom,
    maxzoom: Math.min(maxzoom, 24),
    bounds,
    attribution,
  };
  if (tileset.format !== "pbf") {
    return {
      version: 8,
      sources: { coverage: { type: "raster", tileSize, ...source } },
      layers: [{ id: "image", type: "raster", source: "coverage" }],
    };
  }
  const order = ["fill", "line", "circle"];
  const layers = tileset.vector_layers
    .flatMap(({ id }, index) => layersFor(id, index, tileset.vector_layers.length === 1))
    .sort((a, b) => order.indexOf(a.type) - order.indexOf(b.type));
  return { version: 8, sources: { coverage: { type: "vector", ...source } }, layers };
}

function layersFor(name: string, index: number, alone: boolean): LayerSpecification[] {
  const stroke = STROKES[index % STROKES.length]!;
  const is = (type: string): ExpressionSpecification => ["==", ["geometry-type"], type];
  const shared = { source: "coverage", "source-layer": name };
  // With one layer, colour tells its features apart. With several, it tells the layers.
  const byFeature: ExpressionSpecification = [
    "to-color",
    ["at", ["%", ["to-number", ["id"], 0], FILLS.length], ["literal", FILLS]],
  ];
  return [{
    ...shared,
    id: `${index}-areas`,
    type: "fill",
    filter: is("Polygon"),
    paint: { "fill-color": alone ? byFeature : stroke, "fill-opacity": alone ? 1 : 0.2 },
  }, {
    ...shared,
    id: `${index}-lines`,
    type: "line",
    filter: ["!", is("Point")],
    paint: {
      "line-color": ["case", is("Polygon"), "#7c8b94", stroke],
      "line-width": ["case", is("Polygon"), 0.6, 1.2],
    },
  }, {
    ...shared,
    id: `${index}-points`,
    type: "circle",
    filter: is("Point"),
    paint: {
      "circle-color": stroke,
      "circle-radius": 4,
      "circle-stroke-color": "#fff",
      "circle-stroke-width": 1,
    },
  }];
}
