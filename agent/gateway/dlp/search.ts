import type { RE2JS } from "re2js";
import type { DlpRule } from "../../../shared/protocol/bundle.ts";

/** Values joined into one text, which crosses to a thread far faster than many small ones. */
export interface Haystack {
  text: string;
  ends: Uint32Array;
}

export interface CompiledRule {
  action: DlpRule["action"];
  regex: RE2JS;
}

/** What to redact: positions in the list of rules, in the list of values, and in that value. */
export type Hit = [rule: number, value: number, start: number, end: number];

export interface Findings {
  /** Positions in the list of rules. When a rule blocks, only blocking rules are listed. */
  matched: number[];
  hits: Hit[];
  tooManyHits: boolean;
}

/**
 * Answers undefined when `outOfTime` says so between two searches.
 * Its source text is also what a search thread runs, so it must use nothing from outside itself.
 */
export function search(
  rules: CompiledRule[],
  { text, ends }: Haystack,
  outOfTime: () => boolean,
): Findings | undefined {
  const maxHits = 100_000;
  const findings: Findings = { matched: [], hits: [], tooManyHits: false };
  for (const blocking of [true, false]) {
    for (const [rule, { action, regex }] of rules.entries()) {
      if ((action === "block") !== blocking) continue;
      let matched = false;
      for (let value = 0; value < ends.length && !(matched && action !== "redact"); value++) {
        if (outOfTime()) return undefined;
        const subject = text.slice(ends[value - 1] ?? 0, ends[value]);
        // Far cheaper than finding where, and most values hold nothing.
        if (!regex.test(subject)) continue;
        matched = true;
        const matcher = action === "redact" ? regex.matcher(subject) : undefined;
        while (!findings.tooManyHits && matcher?.find()) {
          // One search is linear, but each may read to the end, so finding all of them can be quadratic.
          if (outOfTime()) return undefined;
          const [start, end] = [matcher.start(), matcher.end()];
          if (end > start) findings.tooManyHits = findings.hits.push([rule, value, start, end]) > maxHits;
        }
      }
      if (matched) findings.matched.push(rule);
    }
    if (findings.matched.length > 0) break;
  }
  return findings;
}
