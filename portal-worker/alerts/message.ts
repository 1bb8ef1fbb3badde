import { isoTime } from "../../shared/clock.ts";
import { printable } from "../../shared/printable.ts";
import type { OutpostRow } from "../../shared/protocol/fleet.ts";

const MAX_TEXT_CHARS = 1500;
const DATA_FIELDS = [
  "name",
  "org_id",
  "org_name",
  "region",
  "status",
  "cluster_status",
  "indicator",
  "reasons",
  "last_heartbeat_at",
] as const;

/** Chat tools disagree on escapes, so each active character gives way to one that only looks like it. */
const LOOKALIKES: Record<string, string> = {
  "<": "‹",
  ">": "›",
  "&": "＆",
  "@": "＠",
  "#": "＃",
  "*": "∗",
  _: "＿",
  "~": "∼",
  "`": "ˋ",
  "[": "［",
  "]": "］",
  "|": "｜",
  "\\": "＼",
  $: "＄",
  ":": "꞉",
  ".": "․",
  "。": "․",
  "．": "․",
  "｡": "․",
};

const ACTIVE = new RegExp(
  [
    /[<>&@#*~`[\]|\\$]/u,
    // Inside a word an underscore is plain text.
    /(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/u,
    // A scheme or an emoji's name, and a host name: chat tools link both unasked.
    /:(?=[^\s\d])/u,
    /(?<=\S)[.。．｡](?=\p{L})|(?<=www)\./u,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "giu",
);

/** One line in which names and messages from elsewhere cannot mention anyone, link or format. */
export function chatSafe(text: string): string {
  return printable(text, MAX_TEXT_CHARS).replace(ACTIVE, (mark) => LOOKALIKES[mark] ?? " ");
}

export function messageBody(type: string, text: string, data: object, nowMs: number): string {
  return JSON.stringify({ type, timestamp: isoTime(nowMs), text: chatSafe(text), data });
}

export function alertBody(
  { type, text }: { type: string; text: string },
  row: OutpostRow,
  nowMs: number,
): string {
  const data = { outpost_id: row.id, ...Object.fromEntries(DATA_FIELDS.map((field) => [field, row[field]])) };
  return messageBody(type, `Outpost ${row.name} (${row.org_name}). ${text}`, data, nowMs);
}
