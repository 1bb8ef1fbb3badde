import { isUtf8 } from "node:buffer";
import { text as readAll } from "node:stream/consumers";
import { sql } from "drizzle-orm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { heldEvent } from "../../../shared/protocol/queue.ts";
import { openAuditNode } from "../../../tests/support/audit-node.ts";
import { jsonObjectText } from "../../../tests/support/json-text.ts";
import { checkAsync } from "../../../tests/support/property.ts";
import { queued } from "../table.ts";
import { exportRows } from "./export.ts";

const stored = fc
  .oneof(jsonObjectText, fc.uint8Array(), fc.constantFrom("\ufeff{}", "a\0b", "null"))
  .map((content) => Buffer.from(content));
const time = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.nat(), fc.string());

test("whatever another program stored, the export has a line for each row, with its very bytes", async () => {
  const { queue } = await openAuditNode();
  await checkAsync(fc.array(fc.tuple(stored, time), { minLength: 1, maxLength: 4 }), async (rows) => {
    const values = sql.join(
      rows.map(([bytes, queuedAt]) => sql`(cast(${bytes} as text), ${queuedAt})`),
      sql`,`,
    );
    await queue.file.use((db) =>
      db.batch([
        db.delete(queued),
        db.run(sql`insert into ${queued} (event_json, queued_at) values ${values}`),
      ]),
    );
    const lines = (await readAll(exportRows(queue, queued))).split("\n").slice(0, -1);
    const shown = lines.map((line) => heldEvent.parse(JSON.parse(line)));
    expect(shown.map(({ event, event_base64 }) => [event, event_base64])).toEqual(
      rows.map(([bytes]) =>
        isUtf8(bytes) ? [String(bytes), undefined] : [undefined, bytes.toString("base64")],
      ),
    );
  });
});
