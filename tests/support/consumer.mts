// Type-checked in a project that has installed the package. Each expected error shows that a type is not `any`.
import { AuditSendError, createAdminClient, createAuditClient, ReplyError } from "outpost-fleet/client";
import { type OutpostRow, outpostRow } from "outpost-fleet/schemas";

const admin = createAdminClient({ url: "https://portal.invalid", key: "key" });
const { items } = await admin.listOutposts({ query: { status: "offline", limit: 10 } });
const row: OutpostRow = outpostRow.parse(items[0]);
const params = { org_id: row.org_id, outpost_id: row.id };
await admin.listOutposts();
await admin.issueToken({ params });
await admin.deregisterOutpost({ params, query: { force: true } });
await admin.publishPolicy({
  params,
  body: { routes: [{ prefix: "/v1/", endpoints: ["https://model.invalid"] }] },
});
for await (const entry of admin.auditEntries({ params, query: { since: "2026-01-01T00:00:00Z" } }))
  entry.seq satisfies number;

// @ts-expect-error: there is no such colour
items[0]?.indicator satisfies "blue" | undefined;
// @ts-expect-error: there is no such status
await admin.listOutposts({ query: { status: "asleep" } });
// @ts-expect-error: the outpost must be named
await admin.getOutpost({});
// @ts-expect-error: the body is required
await admin.registerOutpost({ params });

const audit = createAuditClient({ url: "https://node.invalid", key: "key", retryForMs: 0 });
try {
  (await audit.send([{ action: "login" }])).event_ids satisfies string[];
  // @ts-expect-error: an event is an object
  await audit.send("login");
} catch (error) {
  if (error instanceof AuditSendError) await audit.send(error.events);
  if (error instanceof ReplyError) error.status satisfies number;
}
