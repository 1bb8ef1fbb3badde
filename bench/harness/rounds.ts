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
export async function inRounds<Results extends object>(
  { rounds }: Plan,
  contenders: { [Name in keyof Results]: () => Promise<Results[Name]> },
): Promise<{ [Name in keyof Results]: Results[Name][] }> {
  const results = {} as { [Name in keyof Results]: Results[Name][] };
  for (let round = 0; round < rounds; round++) {
    for (const name of Object.keys(contenders) as (keyof Results)[]) {
      results[name] ??= [];
      results[name].push(await contenders[name]());
    }
  }
  return results;
}
