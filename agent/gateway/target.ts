import { RESERVED_PREFIX } from "../../shared/protocol/bundle.ts";
import { invalid } from "../../shared/protocol/errors.ts";

const NODE_PATH = new RegExp(
  `^(?:${RESERVED_PREFIX}|/(?:_outpost|healthz|readyz|openapi\\.json)/?(?:\\?|$))`,
);
/** Servers variously end a segment at a backslash, a parameter, a space or a NUL. */
const DOT_SEGMENT = /[/\\]\.\.?(?:[/\\;?#\s\0]|$)/;
/** The second form is IIS's, and the third is overlong UTF-8. */
const ESCAPE = /%c([01])%([89ab][\da-f])|%(?:u00)?([\da-f]{2})/gi;
const MAX_ESCAPE_DEPTH = 4;

/** Whether the node answers this request target itself. */
export function isNodePath(target: string): boolean {
  return NODE_PATH.test(target);
}

/**
 * The path to find a route by. A target that some server could read as leaving its prefix is refused and never
 * repaired, so that what passes can be forwarded byte for byte.
 */
export function routablePath(target: string): string {
  if (!target.startsWith("/") || /^\/[/\\]/.test(target) || target.includes("#")) {
    throw invalid('The request target must be a path with one leading "/". Use the gateway as a base URL.');
  }
  const queryAt = target.indexOf("?");
  const path = queryAt < 0 ? target : target.slice(0, queryAt);
  if (hidesDotSegment(path)) throw invalid('The path must not hold a "." or ".." segment, in any spelling.');
  return normalised(path);
}

/** One spelling for paths that RFC 3986 calls equal. */
export function normalised(path: string): string {
  if (!path.includes("%")) return path;
  return path.replace(/%[\da-f]{2}/gi, (written) => {
    const character = String.fromCharCode(Number.parseInt(written.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : written.toUpperCase();
  });
}

/** `/v1` covers `/v1` and `/v1/models`, but not `/v10`. */
export function covers(prefix: string, path: string): boolean {
  return (
    path.startsWith(prefix) &&
    (prefix.endsWith("/") || path.length === prefix.length || path[prefix.length] === "/")
  );
}

/** Each proxy behind this one may decode the path once more. */
function hidesDotSegment(path: string): boolean {
  let text = path;
  for (let depth = 0; depth <= MAX_ESCAPE_DEPTH; depth++) {
    if (DOT_SEGMENT.test(text)) return true;
    const decoded = text.replace(ESCAPE, (_, lead?: string, tail = "", plain = "") =>
      String.fromCharCode(
        lead ? Number(lead) * 64 + (Number.parseInt(tail, 16) % 64) : Number.parseInt(plain, 16),
      ),
    );
    if (decoded === text) return false;
    text = decoded;
  }
  return true;
}
