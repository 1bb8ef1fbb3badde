import { pipeline } from "node:stream/promises";
import { durationText } from "../shared/duration-text.ts";
import { errorCode } from "../shared/error-message.ts";
import { printable } from "../shared/printable.ts";
import type { Page } from "../shared/protocol/fields.ts";

const MAX_LINE_CHARS = 2000;
const PROGRESS_INTERVAL_MS = 100;

export type Cell = string | number | null | undefined;

/** JSON leaves these raw, and a terminal would act on them. Escaped, they parse to the same text. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, (mark) =>
    printable(mark),
  );
}

/** Prints `value` for a script, or the lines for a person. */
export function report(options: { json?: boolean }, value: unknown, lines: () => string[]): void {
  const text = options.json
    ? toJson(value, 2)
    : lines()
        .map((line) => printable(line, MAX_LINE_CHARS))
        .join("\n");
  console.log(text);
}

export function table(rows: Cell[][]): string[] {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell ?? "")) || "-"));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export function ago(time: string | null): string {
  return time === null ? "never" : `${durationText(Date.now() - Date.parse(time))} ago`;
}

export function percent(value: number | null | undefined): Cell {
  return typeof value === "number" ? `${Math.round(value)}%` : undefined;
}

/** Streams with back-pressure. A reader that has seen enough, such as `head`, is no failure. */
export async function writeOut(chunks: AsyncIterable<string | Buffer>): Promise<void> {
  try {
    await pipeline(chunks, process.stdout, { end: false });
  } catch (error) {
    if (errorCode(error) !== "EPIPE") throw error;
  }
}

/** Shows progress on standard error while `work` runs, when that is a terminal. */
export async function withProgress<T>(
  verb: string,
  work: (show: (done: number, total: number) => void) => Promise<T>,
): Promise<T> {
  const clearLine = "\r\x1b[K";
  let shownAtMs: number | undefined;
  try {
    return await work((done, total) => {
      if (!process.stderr.isTTY || performance.now() - (shownAtMs ?? -Infinity) < PROGRESS_INTERVAL_MS)
        return;
      shownAtMs = performance.now();
      process.stderr.write(`${clearLine}${verb} ${done} of ${total}`);
    });
  } finally {
    if (shownAtMs !== undefined) process.stderr.write(clearLine);
  }
}

export function pageNote({ items, total, total_capped, offset }: Page<unknown>): string[] {
  const next = offset + items.length;
  if (next >= total && !total_capped) return [];
  return [
    "",
    `Showing ${items.length} of ${total}${total_capped ? " or more" : ""}. Add --offset ${next} for the next.`,
  ];
}
