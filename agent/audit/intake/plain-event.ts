/** Bounds the matcher's stack, and the time lost on an event that turns out not to be plain. */
const MAX_CHARS = 65_536;
/** Below the event itself. Each level doubles the pattern. */
const MAX_DEPTH = 4;

// RFC 8259, written so that the next character always decides: a failed match takes linear time.
const SPACE = "[ \\t\\r\\n]*";
const UNESCAPED = '[^"\\\\\\x00-\\x1f]*';
const STRING = `"${UNESCAPED}(?:\\\\(?:["\\\\/bfnrt]|u[0-9a-fA-F]{4})${UNESCAPED})*"`;
const SCALAR = `${STRING}|-?(?:0|[1-9]\\d*)(?:\\.\\d+)?(?:[eE][+-]?\\d+)?|true|false|null`;

const member = (key: string, value: string): string =>
  `${key}${SPACE}:${SPACE}(?:${value})${SPACE}(?:,${SPACE}(?=")|(?=\\}))`;

function value(depth: number): string {
  if (depth === 0) return SCALAR;
  const inner = value(depth - 1);
  const element = `(?:${inner})${SPACE}(?:,${SPACE}(?![\\] \\t\\r\\n])|(?=\\]))`;
  return `${SCALAR}|\\{${SPACE}(?:${member(STRING, inner)})*\\}|\\[${SPACE}(?:${element})*\\]`;
}

/** A key with an escape could spell `event_id`, so the event's own keys may have none. */
const OTHER_MEMBERS = `(?:${member(`"(?!event_id")${UNESCAPED}"`, value(MAX_DEPTH))})*`;
const ID_MEMBER = member('"event_id"', `"(${UNESCAPED})"`);
const PLAIN_EVENT = new RegExp(`^\\{${SPACE}${OTHER_MEMBERS}(?:${ID_MEMBER}${OTHER_MEMBERS})?\\}`);

/**
 * Recognises the usual event, small and shallow, at `start`. `JSON.parse` would build every value only to throw it
 * away, which is a third of the work of intake. Whatever this does not recognise is left to `JSON.parse`.
 */
export function plainEvent(
  body: string,
  start: number,
): { text: string; id: string | undefined } | undefined {
  const match = PLAIN_EVENT.exec(body.slice(start, start + MAX_CHARS));
  return match ? { text: match[0], id: match[1] } : undefined;
}
