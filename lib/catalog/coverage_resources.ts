import { resolveLocation } from "../io/location.ts";
import { check } from "../schema/check.ts";
import type { StoredCoverages } from "../tiles/coverages.ts";
import { coverageSchema, type CoverageSettings } from "../tiles/settings.ts";
import type { Resource } from "./resource.ts";
import type { ResourceStore } from "./resource_store.ts";

const PAGE = 1000;

/** The coverages that were made through the API, as the tile cache wants them. */
export function storedCoverages(resources: ResourceStore, directory: string): StoredCoverages {
  return {
    async read(id) {
      const { resource } = await resources.read(id);
      if (resource?.kind !== "coverage" || !resource.source) return undefined;
      const given = Object.keys(coverageSchema.shape).map((key) => [key, resource[key]]);
      const settings = check(coverageSchema, Object.fromEntries(given));
      return {
        version: resource.globalUpdateSequence,
        settings: {
          ...settings,
          source: resolveLocation(settings.source, directory),
          // A name that is only the id must not hide the one that the source gives.
          name: resource.name === id ? undefined : resource.name,
        },
      };
    },

    async ids() {
      const all: string[] = [];
      while (true) {
        const page = await resources.ids({ kind: "coverage", publicOnly: false }, all.at(-1), PAGE);
        all.push(...page);
        if (page.length < PAGE) return all;
      }
    },
  };
}

/** A coverage of the config as a resource. No more of its source than the host is shown. */
export function configuredResource(
  id: string,
  settings: CoverageSettings,
  redact: (text: string) => string,
): Resource {
  const { name = id, abstract, access, bounds: bbox, source, minzoom, maxzoom } = settings;
  return {
    id,
    kind: "coverage",
    name,
    abstract,
    keywords: [],
    access,
    bbox,
    properties: {},
    source: redact(source),
    minzoom,
    maxzoom,
    readOnly: true,
    updateSequence: 0,
    globalUpdateSequence: 0,
  };
}
