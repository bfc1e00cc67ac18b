import type { Figure, Result, Target } from "./line.ts";
import { median } from "./median.ts";

export function formatFigures(figures: Figure[]): string {
  return formatTable(figures.map(({ label, unit, samples, note }) => [
    `  ${label}`,
    formatAmount(median(samples), unit),
    samples.length > 1 ? `${whole(Math.min(...samples))}–${whole(Math.max(...samples))}` : "",
    note ?? "",
  ]));
}

export function formatTargets(results: Map<string, Result | "failed">): string {
  const rows = [...results].flatMap(([name, result]) =>
    result === "failed" ? [[name, "FAILED"]] : result.targets.map((target) => [
      name,
      target.label,
      formatAmount(target.value, target.unit),
      formatVerdict(target, target.must),
      formatVerdict(target, target.aim),
    ])
  );
  return formatTable([["line", "Tileport", "measured", "must reach", "aim"], ...rows]);
}

function formatVerdict({ value, unit, better }: Target, goal: number | undefined): string {
  if (goal === undefined) return "";
  const [sign, met] = better === "higher" ? ["≥", value >= goal] : ["≤", value <= goal];
  return `${sign} ${formatAmount(goal, unit)} ${met ? "met" : "NOT MET"}`;
}

function formatAmount(value: number, unit: string): string {
  return unit === "×" ? `${value.toFixed(2)}×` : `${whole(value)} ${unit}`;
}

function whole(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

function formatTable(rows: string[][]): string {
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows
    .map((row) => row.map((cell, column) => cell.padEnd(width(column))).join("   ").trimEnd())
    .join("\n");
}
