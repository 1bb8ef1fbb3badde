import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { parseDuration } from "../duration.ts";
import { count, label, page, pageQuery, uuid } from "../fields.ts";
import { time } from "../fleet.ts";
import { timestamp } from "../timestamp.ts";
import { ADMIN_OUTPOST_PATH, adminOutpostParams, NO_SUCH_OUTPOST } from "./paths.ts";

const MAX_REASON_CHARS = 500;
const MAX_URL_CHARS = 2048;

const EXPECTED_DURATION = 'must be a duration such as "30m", "2h" or "3d"';

/** All null while no window is open or ahead. */
const silence = z.object({
  /** Whether the window is open now. */
  silenced: z.boolean(),
  starts_at: time.nullable(),
  until: time.nullable(),
  reason: z.string().nullable(),
});
export type Silence = z.output<typeof silence>;

export const getSilence = defineRoute({
  method: "get",
  path: `${ADMIN_OUTPOST_PATH}/silence`,
  summary: "The outpost's maintenance window",
  access: "admin",
  params: adminOutpostParams,
  reply: silence,
  errors: NO_SUCH_OUTPOST,
});

export const setSilence = defineRoute({
  ...getSilence,
  method: "post",
  summary: "Set the outpost's maintenance window, in place of any other",
  body: z
    .strictObject({
      duration: z
        .string(EXPECTED_DURATION)
        .refine((text) => Boolean(parseDuration(text)), EXPECTED_DURATION)
        .nullish(),
      until: timestamp.nullish(),
      starts_at: timestamp.nullish(),
      reason: z.string().trim().pipe(label(MAX_REASON_CHARS)).nullish(),
    })
    .refine((body) => (body.duration == null) !== (body.until == null), "must have either duration or until"),
  errors: { ...NO_SUCH_OUTPOST, 409: "The outpost is deregistered" },
});

export const clearSilence = defineRoute({
  ...getSilence,
  method: "delete",
  summary: "End or cancel the outpost's maintenance window",
  repeatable: true,
});

const WEBHOOKS_PATH = "/v1/admin/webhooks";
const webhookParams = z.object({ id: uuid });
const NO_SUCH_WEBHOOK = { 404: "No such webhook" };

function isTargetUrl(text: string): boolean {
  if (!/^https?:\/\/\S+$/i.test(text) || !URL.canParse(text)) return false;
  const { username, password } = new URL(text);
  return username === "" && password === "";
}

const targetUrl = z
  .string()
  .trim()
  .pipe(
    label(MAX_URL_CHARS).refine(isTargetUrl, "must be an http:// or https:// URL without a user or password"),
  );

const origin = z.string().meta({ description: "The URL without its path, which is often a secret" });

const webhook = z.object({
  id: uuid,
  url: z.string(),
  origin,
  created_at: time,
  last_success_at: time.nullable(),
  /** Why the latest attempt failed; null after a success. */
  last_error: z.string().nullable(),
});
export type Webhook = z.output<typeof webhook>;

export const createWebhook = defineRoute({
  method: "post",
  path: WEBHOOKS_PATH,
  summary: "Add a target for alerts; its signing secret is shown only here",
  access: "admin",
  body: z.strictObject({ url: targetUrl }),
  status: 201,
  reply: webhook.extend({ secret: z.string() }),
  errors: { 409: "The URL is already a target, or there are too many targets" },
});

export const listWebhooks = defineRoute({
  method: "get",
  path: WEBHOOKS_PATH,
  summary: "List the targets for alerts, oldest first",
  access: "admin",
  query: pageQuery,
  reply: page(webhook),
});

export const deleteWebhook = defineRoute({
  method: "delete",
  path: `${WEBHOOKS_PATH}/{id}`,
  summary: "Remove a target, with its waiting deliveries and dead letters",
  access: "admin",
  params: webhookParams,
  reply: webhook,
  errors: NO_SUCH_WEBHOOK,
});

export const testWebhook = defineRoute({
  method: "post",
  path: `${WEBHOOKS_PATH}/{id}/test`,
  summary: "Send one signed test message now, and tell how it went",
  access: "admin",
  params: webhookParams,
  reply: z.object({ delivered: z.boolean(), error: z.string().nullable() }),
  errors: NO_SUCH_WEBHOOK,
});

const DEAD_LETTERS_PATH = "/v1/admin/dead-letters";

const deadLetter = z.object({
  /** The `webhook-id` header of every attempt. */
  id: z.string(),
  webhook_id: uuid,
  origin,
  outpost_id: uuid,
  type: z.string(),
  text: z.string(),
  attempts: count,
  last_error: z.string(),
  queued_at: time,
  failed_at: time,
});
export type DeadLetter = z.output<typeof deadLetter>;

export const listDeadLetters = defineRoute({
  method: "get",
  path: DEAD_LETTERS_PATH,
  summary: "List the deliveries that were given up, newest first",
  access: "admin",
  query: pageQuery,
  reply: page(deadLetter),
});

export const discardDeadLetter = defineRoute({
  method: "delete",
  path: `${DEAD_LETTERS_PATH}/{id}`,
  summary: "Discard a dead letter",
  access: "admin",
  params: z.object({ id: label(64) }),
  reply: z.object({ id: z.string() }),
  errors: { 404: "No such dead letter" },
});

export const retryDeadLetter = defineRoute({
  ...discardDeadLetter,
  method: "post",
  path: `${DEAD_LETTERS_PATH}/{id}/retry`,
  summary: "Queue a dead letter again, under the same id",
  status: 202,
});

export const portalMetrics = defineRoute({
  method: "get",
  path: "/metrics",
  summary: "The fleet's counts and the state of alerting, for Prometheus",
  access: "admin",
  reply: z.string(),
  produces: "text/plain",
});
