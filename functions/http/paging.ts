import { z } from "zod";
import { fields } from "../../lib/schema/check.ts";
import { integer } from "../../lib/schema/units.ts";

export const limit = integer(1, 1000).prefault(100);

export const pageQuery = fields({
  limit,
  cursor: z.string().min(1).max(400).optional().describe("The next of the page before."),
});

export function pageOf(item: z.ZodType): z.ZodObject {
  return z.object({
    items: z.array(item),
    next: z.string().optional().describe("Absent on the last page."),
  });
}
