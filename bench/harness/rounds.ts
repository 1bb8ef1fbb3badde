export interface Plan {
  rounds: number;
  /** Of each measured load. */
  seconds: number;
}

/** Enough for V8 to compile what is hot. */
export const WARM_UP_SECONDS = 2;

export function percentile(values: number[], share: number): number {
  const sorted = values.toSorted((left, right) => left - right);
  const value = sorted[Math.ceil(share * sorted.length) - 1];
  if (value === undefined) throw new Error("Nothing was measured.");
  return value;
}

export const median = (values: number[]): number => percentile(values, 0.5);

/** The contenders take turns within each round, so that a machine that slows down slows them all. */
export async function inRounds<Name extends string, Result>(
  { rounds }: Plan,
  contenders: Record<Name, () => Promise<Result>>,
): Promise<Record<Name, Result[]>> {
  const entries = Object.entries<() => Promise<Result>>(contenders);
  const results = entries.map((): Result[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, [, measure]] of entries.entries()) results[index]?.push(await measure());
  }
  return Object.fromEntries(entries.map(([name], index) => [name, results[index]])) as Record<Name, Result[]>;
}
