import { z } from "zod";
import {
  DEFAULT_PAGE_ITEMS,
  MAX_MESSAGE_CHARS,
  MAX_NAME_CHARS,
  MAX_NODE_ID_CHARS,
  MAX_PAGE_ITEMS,
  MAX_PAGE_OFFSET,
} from "./limits.ts";

/** libSQL cuts text at a NUL and cannot store a lone surrogate; the other controls would break lines. */
export function isOneLine(text: string): boolean {
  return !/[\p{Cc}\p{Cs}]/u.test(text);
}

export function label(maxChars: number): z.ZodString {
  return z.string().max(maxChars).refine(isOneLine, "must not contain control characters");
}

export const uuid = z.guid("must be a UUID").toLowerCase();
export const displayName = z.string().trim().min(1, "must not be empty").pipe(label(MAX_NAME_CHARS));
export const nodeId = label(MAX_NODE_ID_CHARS).min(1, "must not be empty");
export const message = z.string().max(MAX_MESSAGE_CHARS);
export const count = z.int().min(0);

/** Checks the length first: zod would otherwise report on every item of a hostile list. */
export function listOf<Item extends z.ZodType>(
  item: Item,
  maxItems: number,
): z.ZodType<z.output<Item>[], z.input<Item>[]> {
  return z.preprocess((value: z.input<Item>[], context) => {
    if (!Array.isArray(value) || value.length <= maxItems) return value;
    context.addIssue(`must have at most ${maxItems} items`);
    return [];
  }, z.array(item).max(maxItems));
}

/** One of `words`, in any letter case. */
export function word<const Words extends readonly [string, ...string[]]>(
  words: Words,
): z.ZodType<Words[number], string> {
  return z.preprocess(
    (value: string) => (typeof value === "string" ? value.toLowerCase() : value),
    z.enum(words),
  );
}

export const queryFlag = z.stringbool().default(false);
export const queryCursor = z.coerce.number<number>().int().min(0).default(0);
export const queryLimit = z.coerce
  .number<number>()
  .int()
  .min(1)
  .max(MAX_PAGE_ITEMS)
  .default(DEFAULT_PAGE_ITEMS);

export const pageQuery = z.object({
  limit: queryLimit,
  offset: z.coerce.number<number>().int().min(0).max(MAX_PAGE_OFFSET).default(0),
});
export type PageQuery = z.output<typeof pageQuery>;

export interface Page<Item> extends PageQuery {
  items: Item[];
  total: number;
  total_capped?: boolean | undefined;
}

export function page<Item extends z.ZodType>(
  item: Item,
): z.ZodType<Page<z.output<Item>>, Page<z.input<Item>>> {
  return z.object({
    items: z.array(item),
    total: count,
    total_capped: z.boolean().optional(),
    limit: count,
    offset: count,
  });
}
