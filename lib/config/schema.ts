import { z } from "zod";
import { LOG_LEVELS } from "../base/log.ts";
import { manifestSchema } from "../host/manifest.ts";
import { fields } from "../schema/check.ts";
import { flag, integer } from "../schema/units.ts";
import { cacheSchema, coverageSchema, idSchema } from "../tiles/settings.ts";

export const portSchema = integer(0, 65535);

export const adminTokenSchema = z.string().regex(/^[!-~]+$/, "must be ASCII text without spaces");

const publicUrl = z.string().refine((text) => {
  return /^https?:\/\/[^?#@\s]+$/i.test(text) && URL.canParse(text);
}, "must be an http or https URL without a query").transform((text) => {
  return new URL(text).href.replace(/\/+$/, "");
});

const coverage = z.preprocess(
  (source) => typeof source === "string" ? { source } : source,
  coverageSchema,
);

export const configSchema = fields({
  host: z.string().min(1).default("127.0.0.1"),
  port: portSchema.prefault(8000),
  kv: z.string().min(1).optional(),
  adminToken: adminTokenSchema.optional(),
  publicUrl: publicUrl.optional(),
  trustProxy: flag.default(false),
  log: fields({ level: z.enum(LOG_LEVELS).default("info"), requests: flag.default(false) })
    .prefault({}),
  cache: cacheSchema.prefault({}),
  coverages: z.record(idSchema, coverage).default({}),
  plugins: manifestSchema.default([]),
});
