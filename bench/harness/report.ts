import { table } from "../../cli/output.ts";
import { median, type Plan } from "./rounds.ts";

/** One figure of ours beside one of a peer's, a value for each round. */
export interface Comparison {
  work: string;
  unit: "/s" | "ms" | "MB";
  ours: number[];
  beside: string;
  theirs: number[];
  /** For ours divided by theirs. */
  target?: { atLeast: number } | { atMost: number };
}

export type Benchmark = (plan: Plan) => Promise<Comparison[]>;

export const ratioOf = ({ ours, theirs }: Comparison): number => median(ours) / median(theirs);

export function isMet(comparison: Comparison): boolean | undefined {
  const { target } = comparison;
  if (!target) return undefined;
  const ratio = ratioOf(comparison);
  return "atLeast" in target ? ratio >= target.atLeast : ratio <= target.atMost;
}

const rounded = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

function spread(values: number[], unit: string): string {
  const range = `${rounded(Math.min(...values))}-${rounded(Math.max(...values))}`;
  return `${rounded(median(values))}${unit === "/s" ? "" : " "}${unit} (${range})`;
}

function targetText({ target }: Comparison): string | undefined {
  return target && ("atLeast" in target ? `>= ${target.atLeast}` : `<= ${target.atMost}`);
}

export function reportLines(comparisons: Comparison[]): string[] {
  const rows = comparisons.map((comparison) => {
    const { work, unit, ours, beside, theirs } = comparison;
    const met = isMet(comparison);
    const verdict = met === undefined ? undefined : met ? "met" : "MISSED";
    const ratio = rounded(ratioOf(comparison));
    return [work, spread(ours, unit), beside, spread(theirs, unit), ratio, targetText(comparison), verdict];
  });
  return table([
    ["WORK", "MEDIAN (RANGE)", "BESIDE", "MEDIAN (RANGE)", "RATIO", "TARGET", "VERDICT"],
    ...rows,
  ]);
}
