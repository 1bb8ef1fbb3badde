import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** Every public key that has signed anything, so that old checkpoints verify after the key is retired. */
export const signingKeys = sqliteTable("signing_keys", {
  keyId: text("key_id").primaryKey(),
  publicKey: text("public_key").notNull(),
  firstUsedAt: integer("first_used_at").notNull(),
});
