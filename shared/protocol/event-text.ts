import { MAX_EVENT_BYTES } from "./limits.ts";
import { parseJson } from "./validate.ts";

const MAX_UTF8_BYTES_PER_CHAR = 3;

export function exceedsEventLimit(text: string): boolean {
  if (text.length * MAX_UTF8_BYTES_PER_CHAR <= MAX_EVENT_BYTES) return false;
  return text.length > MAX_EVENT_BYTES || new TextEncoder().encode(text).length > MAX_EVENT_BYTES;
}

/** Why `text` cannot be stored as an event, if it cannot. */
export function eventTextFault(text: string): string | undefined {
  if (exceedsEventLimit(text)) return `The event is larger than ${MAX_EVENT_BYTES} bytes.`;
  if (/\p{Cs}/u.test(text)) return "The event holds half of a surrogate pair, which is not text.";
  const value = parseJson(text);
  const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
  return isObject ? undefined : "The event is not a JSON object.";
}
