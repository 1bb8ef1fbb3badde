import { lineAt } from "../../../shared/decode-text.ts";
import { syntaxErrorOffset, tooLarge } from "../../../shared/http/body.ts";
import { eventId } from "../../../shared/protocol/audit.ts";
import { ApiError, invalid } from "../../../shared/protocol/errors.ts";
import { exceedsEventLimit } from "../../../shared/protocol/event-text.ts";
import {
  MAX_EVENT_BYTES,
  MAX_EVENT_DEPTH,
  MAX_EVENT_ID_CHARS,
  MAX_INTAKE_EVENTS,
} from "../../../shared/protocol/limits.ts";
import { plainEvent } from "./plain-event.ts";

export interface SplitEvent {
  /** From the opening brace to the closing one, untouched: parsing and printing would change numbers and escapes. */
  text: string;
  ownId: string | undefined;
}

/** Besides white space: the byte-order marks of files that were joined, and the end-of-file mark of DOS. */
const FILLER = /[ \t\r\n\ufeff\cZ]*/y;
const [QUOTE, BACKSLASH, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = [34, 92, 123, 125, 91, 93];

/** Splits objects and arrays of objects, one after another, which covers one object, an array and JSON Lines. */
export function splitEvents(body: string): SplitEvent[] {
  const events: SplitEvent[] = [];
  let at = skipFiller(body, 0);
  if (at === body.length)
    throw invalid("The body is empty. Send a JSON object, an array of objects or JSON Lines.");

  const takeEvent = (): void => {
    if (events.length === MAX_INTAKE_EVENTS) {
      throw new ApiError(
        413,
        "too_large",
        `The request holds more than the limit of ${MAX_INTAKE_EVENTS} events.`,
      );
    }
    const event = readEvent(body, at, events.length + 1);
    events.push(event);
    at = skipFiller(body, at + event.text.length);
  };

  while (at < body.length) {
    if (body[at] !== "[") {
      takeEvent();
      continue;
    }
    const arrayStart = at;
    at = skipFiller(body, at + 1);
    for (let first = true; body[at] !== "]"; first = false) {
      if (at === body.length)
        throw invalid(`The array that begins at line ${lineAt(body, arrayStart)} is not closed.`);
      if (!first && body[at] !== ",") throw invalid(`A comma or ] is missing at line ${lineAt(body, at)}.`);
      if (!first) at = skipFiller(body, at + 1);
      takeEvent();
    }
    at = skipFiller(body, at + 1);
  }
  return events;
}

function skipFiller(body: string, from: number): number {
  FILLER.lastIndex = from;
  FILLER.test(body);
  return FILLER.lastIndex;
}

/** Messages give the line and never the text, since they end up in the sender's logs. */
function readEvent(body: string, start: number, number: number): SplitEvent {
  const where = (): string => `Event ${number} at line ${lineAt(body, start)}`;
  const { text, id } = plainEvent(body, start) ?? parseEvent(body, start, where);
  // An empty id is a template that was not filled in. As an id, it would make all such events collide.
  if (typeof id !== "string" || id === "") return { text, ownId: undefined };
  if (eventId.safeParse(id).success) return { text, ownId: id };
  throw invalid(
    `${where()}: event_id must be at most ${MAX_EVENT_ID_CHARS} characters, with no control character.`,
  );
}

function parseEvent(body: string, start: number, where: () => string): { text: string; id: unknown } {
  if (body[start] !== "{") throw invalid(`${where()} is not a JSON object.`);
  const end = objectEnd(body, start);
  if (end === "too_deep")
    throw invalid(`${where()} is nested deeper than the limit of ${MAX_EVENT_DEPTH} levels.`);
  if (end === "unclosed") throw invalid(`${where()} is not valid JSON: it is not closed.`);
  const text = body.slice(start, end);
  if (exceedsEventLimit(text)) throw tooLarge(where(), MAX_EVENT_BYTES);

  try {
    return { text, id: JSON.parse(text).event_id };
  } catch (error) {
    const faultLine = lineAt(body, start + (syntaxErrorOffset(error) ?? 0));
    const hint = faultLine === lineAt(body, start) ? "" : `; it goes wrong at line ${faultLine}`;
    throw invalid(`${where()} is not valid JSON${hint}.`);
  }
}

/** Matches brackets only; `JSON.parse` judges the rest. */
function objectEnd(body: string, start: number): number | "unclosed" | "too_deep" {
  let depth = 0;
  for (let at = start; at < body.length; at++) {
    const code = body.charCodeAt(at);
    if (code === QUOTE) at = stringEnd(body, at);
    else if ((code === OPEN_BRACE || code === OPEN_BRACKET) && ++depth > MAX_EVENT_DEPTH) return "too_deep";
    else if ((code === CLOSE_BRACE || code === CLOSE_BRACKET) && --depth === 0) return at + 1;
  }
  return "unclosed";
}

function stringEnd(body: string, opening: number): number {
  for (let at = body.indexOf('"', opening + 1); at !== -1; at = body.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (body.charCodeAt(at - 1 - backslashes) === BACKSLASH) backslashes += 1;
    if (backslashes % 2 === 0) return at;
  }
  return body.length;
}
