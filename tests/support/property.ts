import fc from "fast-check";

const numRuns = Number(process.env.PROPERTY_RUNS || 200);
export const seed = Number(process.env.PROPERTY_SEED || 1);

/** `check(...arbitraries, assertions)`. A failure prints its seed and the smallest input found. */
export function check(...parts) {
  const assertions = parts.pop();
  const property = fc.property(...parts, (...values) => void assertions(...values));
  fc.assert(property, { numRuns, seed });
}

export function checkAsync(...parts) {
  const assertions = parts.pop();
  const property = fc.asyncProperty(...parts, async (...values) => void (await assertions(...values)));
  return fc.assert(property, { numRuns, seed });
}

/** Text made of the given pieces, which finds far more than arbitrary characters do. */
export const textOf = (pieces, limits = {}) => fc.string({ unit: fc.constantFrom(...pieces), ...limits });

/** `text` with one to three characters removed, added or replaced by one of `pieces`. */
export function edited(text, pieces) {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom("", ...pieces));
  return fc
    .tuple(text, fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([original, edits]) =>
      edits
        .reduce(
          (characters, [at, removed, added]) =>
            characters.toSpliced(at % (characters.length + 1), removed, added),
          [...original],
        )
        .join(""),
    );
}
