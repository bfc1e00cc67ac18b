import type { Figure, Target } from "./line.ts";
import { median } from "./median.ts";

/** Holds one figure's median against another's. */
export function ratio(
  ours: Figure,
  theirs: Figure,
  goal: Pick<Target, "better" | "must" | "aim">,
): Target {
  const value = median(ours.samples) / median(theirs.samples);
  return { label: `vs ${theirs.label}`, value, unit: "×", ...goal };
}
