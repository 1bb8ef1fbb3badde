import { z } from "zod";
import { errorMessage } from "../../shared/error-message.ts";
import type { Client } from "../../shared/http/client.ts";
import { defineRoute } from "../../shared/http/route.ts";
import type { Pass } from "../../shared/loop.ts";
import { label, listOf } from "../../shared/protocol/fields.ts";
import type { Check, CheckStatus } from "../../shared/protocol/health.ts";
import type { SubsystemConfig } from "./config.ts";

const MODEL_TIERS = ["ner", "deberta", "credint"];
const STATUSES = new Map<string, CheckStatus>([
  ...["healthy", "ok", "pass"].map((word) => [word, "pass"] as const),
  ...["degraded", "warn"].map((word) => [word, "warn"] as const),
]);

const askHealth = defineRoute({
  method: "get",
  path: "/",
  summary: "The health of the service that runs the model-based DLP tiers",
  access: "public",
  reply: z.object({
    status: label(64),
    tiers: listOf(label(64), 32).nullish(),
    model_version: label(256).nullish(),
  }),
});

/** Watches the separate service that runs the model-based tiers. A tier counts only while the service is working. */
export class DlpService {
  tiers: string[] = [];
  modelVersion: string | undefined;
  check: Check = { name: "dlp", status: "fail", message: "the DLP service has not answered yet" };
  readonly pass: Pass;

  constructor({ url, intervalMs }: NonNullable<SubsystemConfig["dlpService"]>, call: Client) {
    this.pass = async (signal) => {
      try {
        const reply = await call(askHealth, { url, signal });
        const status = STATUSES.get(reply.status.toLowerCase()) ?? "fail";
        const named = reply.tiers?.map((tier) => tier.toLowerCase()) ?? [];
        this.tiers = status === "fail" ? [] : MODEL_TIERS.filter((tier) => named.includes(tier));
        this.modelVersion = reply.model_version ?? undefined;
        this.check = {
          name: "dlp",
          status,
          message: status === "pass" ? "ok" : `the DLP service is ${reply.status}`,
        };
      } catch (error) {
        signal.throwIfAborted();
        this.tiers = [];
        this.check = {
          name: "dlp",
          status: "fail",
          message: `the DLP service is failing: ${errorMessage(error)}`,
        };
      }
      return intervalMs;
    };
  }
}
