import { GeoJSONVT, toVectorTile } from "@maplibre/geojson-vt";
import { fromVectorTileJs } from "@maplibre/vt-pbf";
import { feature } from "topojson-client";
import atlas from "world-atlas/countries-50m.json" with { type: "json" };
import type { TileSource } from "../../lib/mod.ts";

type Ring = [number, number][];

interface Country {
  properties: { name: string };
  geometry: { type: "Polygon"; coordinates: Ring[] } | {
    type: "MultiPolygon";
    coordinates: Ring[][];
  };
}

/** The data has no more detail than this, and the index keeps every tile that it has cut. */
const MAXZOOM = 7;

export function openWorld(): TileSource {
  let index: GeoJSONVT | undefined;
  return {
    describe: () => ({
      format: "pbf",
      minzoom: 0,
      maxzoom: MAXZOOM,
      center: [10, 25, 0],
      name: "Countries of the world",
      attribution: '<a href="https://www.naturalearthdata.com/">Natural Earth</a>',
      vectorLayers: [{ id: "countries", fields: { name: "String" } }],
    }),

    fetch({ z, x, y }) {
      index ??= indexCountries();
      const countries = index.getTile(z, x, y);
      if (!countries?.features.length) return "missing";
      return { body: fromVectorTileJs(toVectorTile({ countries }, { extent: 4096 })) };
    },
  };
}

function indexCountries(): GeoJSONVT {
  const countries: Country[] = feature(atlas, atlas.objects.countries).features;
  const features = countries.map(({ properties, geometry }, id) => {
    const polygons = geometry.type === "Polygon" ? [geometry.coordinates] : geometry.coordinates;
    const coordinates = polygons.map(flatten);
    return {
      type: "Feature",
      id,
      properties,
      geometry: { type: "MultiPolygon", coordinates },
    } as const;
  });
  return new GeoJSONVT({ type: "FeatureCollection", features }, {
    maxZoom: MAXZOOM,
    indexMaxZoom: 0,
  });
}

/** The atlas draws on the sphere, where a ring may cross the antimeridian or circle a pole. */
function flatten(polygon: Ring[]): Ring[] {
  const rings = polygon.map((ring): Ring => {
    let previous = ring[0]![0];
    return ring.map(([x, y]) => [previous = x - 360 * Math.round((x - previous) / 360), y]);
  });
  // Of the rings around the South Pole, the one furthest from it is Antarctica's coast.
  const northOf = (ring: Ring) => Math.max(...ring.map(([, y]) => y));
  const coast = rings.filter((ring) => Math.abs(ring[0]![0] - ring.at(-1)![0]) > 180)
    .sort((a, b) => northOf(b) - northOf(a))[0];
  if (!coast) return rings;
  return [[...coast, [coast.at(-1)![0], -90], [coast[0]![0], -90], coast[0]!]];
}
