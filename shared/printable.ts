/** Control characters, lone surrogates, line separators, and the marks that reverse the direction of text. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Makes text from elsewhere safe for one line of a terminal or a log. Escapes count towards `maxChars`. */
export function printable(text: string, maxChars = 500): string {
  const shown = text
    .slice(0, maxChars + 1)
    .replace(UNPRINTABLE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return shown.length > maxChars ? `${shown.slice(0, maxChars - 1).replace(/\p{Cs}$/u, "")}…` : shown;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
