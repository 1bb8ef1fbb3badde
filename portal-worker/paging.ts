import { count, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";
import type { Database } from "../shared/database/database.ts";
import type { Page, PageQuery } from "../shared/protocol/fields.ts";
import { MAX_COUNTED_ITEMS } from "../shared/protocol/limits.ts";

/** One page of a table's rows, each made into an item. */
export async function readPage<Table extends SQLiteTable, Item>(
  db: Database,
  { table, filter, order }: { table: Table; filter?: SQL | undefined; order: SQL | SQLiteColumn },
  query: PageQuery,
  toItem: (row: Table["$inferSelect"], index: number) => Item,
): Promise<Page<Item>> {
  const rows = await db
    .select()
    .from(table)
    .where(filter)
    .orderBy(order)
    .limit(query.limit)
    .offset(query.offset);
  return toPage(db, rows.map(toItem), query, table, filter);
}

/** Completes a page with its total. A short page already tells the total; otherwise counting stops at a cap. */
export async function toPage<Item>(
  db: Database,
  items: Item[],
  { limit, offset }: PageQuery,
  table: SQLiteTable,
  filter: SQL | undefined,
): Promise<Page<Item>> {
  if (items.length < limit && (items.length > 0 || offset === 0)) {
    return { items, total: offset + items.length, limit, offset };
  }
  const matches = db
    .select({ one: sql`1` })
    .from(table)
    .where(filter)
    .limit(MAX_COUNTED_ITEMS + 1);
  const [row] = await db.select({ total: count() }).from(matches.as("matches"));
  const total = row?.total ?? 0;
  return total > MAX_COUNTED_ITEMS
    ? { items, total: MAX_COUNTED_ITEMS, total_capped: true, limit, offset }
    : { items, total, limit, offset };
}
