import { eq, sql } from "drizzle-orm";
import { isoTime, isoTimeOrNull } from "../../shared/clock.ts";
import { toBase64 } from "../../shared/crypto/base64.ts";
import type { Statement } from "../../shared/database/database.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { Webhook } from "../../shared/protocol/routes/alerts.ts";
import { readPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { messageBody } from "./message.ts";
import { type Outcome, sendMessage } from "./send.ts";
import { deliveries, type Target, webhooks } from "./table.ts";

/** Every alert is queued once for each. */
export const MAX_WEBHOOKS = 10;
const SECRET_BYTES = 32;

const notFound = (id: string): ApiError =>
  new ApiError(404, "webhook_not_found", `No webhook has the id ${id}.`);

function describe(target: Target): Webhook {
  return {
    id: target.id,
    url: target.url,
    origin: new URL(target.url).origin,
    created_at: isoTime(target.createdAt),
    last_success_at: isoTimeOrNull(target.lastSuccessAt),
    last_error: target.lastError,
  };
}

export async function addWebhook(
  { db, clock }: Services,
  typedUrl: string,
): Promise<Webhook & { secret: string }> {
  const url = new URL(typedUrl).href;
  const secret = `whsec_${toBase64(crypto.getRandomValues(new Uint8Array(SECRET_BYTES)))}`;
  const [, [target]] = await db.batch([
    db.run(sql`insert into ${webhooks} (id, url, secret, created_at)
      select ${crypto.randomUUID()}, ${url}, ${secret}, ${clock.wallMs()}
      where (select count(*) from ${webhooks}) < ${MAX_WEBHOOKS} on conflict do nothing`),
    db.select().from(webhooks).where(eq(webhooks.url, url)),
  ]);
  if (!target) {
    throw new ApiError(
      409,
      "too_many_webhooks",
      `There are already ${MAX_WEBHOOKS} webhooks. Remove one first.`,
    );
  }
  if (target.secret !== secret)
    throw new ApiError(409, "url_taken", `url: webhook ${target.id} already has it`);
  return { ...describe(target), secret };
}

export function readWebhooks({ db }: Services, query: PageQuery): Promise<Page<Webhook>> {
  return readPage(db, { table: webhooks, order: sql`rowid` }, query, describe);
}

export async function removeWebhook({ db }: Services, id: string): Promise<Webhook> {
  const [[target]] = await db.batch([
    db.delete(webhooks).where(eq(webhooks.id, id)).returning(),
    db.delete(deliveries).where(eq(deliveries.webhookId, id)),
  ]);
  if (!target) throw notFound(id);
  return describe(target);
}

/** Past the queue and never retried, since the caller is waiting to hear the outcome. */
export async function sendTest(
  services: Services,
  id: string,
): Promise<{ delivered: boolean; error: string | null }> {
  const { db, clock } = services;
  const [target] = await db.select().from(webhooks).where(eq(webhooks.id, id));
  if (!target) throw notFound(id);
  const body = messageBody(
    "webhook.test",
    "A test from the Outpost portal. Alerts will arrive here.",
    {},
    clock.wallMs(),
  );
  const outcome = await sendMessage(clock, target, {
    id: `msg_${crypto.randomUUID().replaceAll("-", "")}`,
    body,
  });
  await db.batch([recordOutcome(services, id, outcome)]);
  return { delivered: outcome.error === null, error: outcome.error };
}

export function recordOutcome({ db, clock }: Services, id: string, { error }: Outcome): Statement {
  return db
    .update(webhooks)
    .set({ lastError: error, ...(error === null && { lastSuccessAt: clock.wallMs() }) })
    .where(eq(webhooks.id, id));
}
