import { integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** Every public key that has signed anything, so that old checkpoints verify after the key is retired. */
export const signingKeys = sqliteTable("signing_keys", {
  keyId: text("key_id").primaryKey(),
  publicKey: text("public_key").notNull(),
  firstUsedAt: integer("first_used_at").notNull(),
});

/** A key signed by its predecessor. Kept for good, so that a node which slept through rotations can catch up. */
export const keyEndorsements = sqliteTable(
  "key_endorsements",
  {
    public_key: text("public_key").notNull(),
    key_id: text("key_id").notNull(),
    signature: text("signature").notNull(),
  },
  (table) => [primaryKey({ columns: [table.public_key, table.key_id] })],
);
