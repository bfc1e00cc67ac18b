import { z } from "zod";
import { fields } from "../schema/check.ts";
import { duration, flag } from "../schema/units.ts";

export const webhooksSchema = fields({
  allowPrivateTargets: flag.default(false),
  retry: z.array(duration("0s", "30d")).max(100)
    .prefault(["5s", "5m", "30m", "2h", "5h", "10h", "14h", "20h", "24h"]),
  timeout: duration("1ms", "5m").prefault("15s"),
});

export type WebhookSettings = z.output<typeof webhooksSchema>;
