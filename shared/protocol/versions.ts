import parse from "semver/functions/parse.js";

type Version = NonNullable<ReturnType<typeof parse>>;

/**
 * Semantic versions as people write them: `v1.2` is `1.2.0`. Loose parsing alone would take the commit `0a1b2c3`
 * for `0.0.0-a1b2c3`, and `1.2.34.5` for `1.2.3-4.5`.
 */
function parseVersion(text: string): Version | null {
  const [, major, minor = "0", patch = "0", suffix = ""] =
    /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?([-+].*|(?<=\.\d+)[a-z].*)?$/i.exec(text.trim()) ?? [];
  return major === undefined ? null : parse(`${major}.${minor}.${patch}${suffix}`, { loose: true });
}

export function isVersion(text: string): boolean {
  return parseVersion(text) !== null;
}

/** False when either is not a version: a development build is not told to update. */
export function isOlderVersion(version: string, other: string | null | undefined): boolean {
  if (!other || other === version) return false;
  const [left, right] = [parseVersion(version), parseVersion(other)];
  return left !== null && right !== null && left.compare(right) < 0;
}
