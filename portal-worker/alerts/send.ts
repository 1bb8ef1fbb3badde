import { Webhook } from "standardwebhooks";
import { type Clock, SECOND_MS } from "../../shared/clock.ts";
import { DeadlineError, withDeadline } from "../../shared/deadline.ts";
import { errorCode } from "../../shared/error-message.ts";
import { VERSION } from "../../shared/version.ts";
import type { Target } from "./table.ts";

export const SEND_TIMEOUT_MS = 10 * SECOND_MS;

export interface Outcome {
  /** Null for a success. It never quotes the URL or the reply. */
  error: string | null;
  status?: number;
}

/** One signed attempt. Only the status counts, so the reply's body is never read, whatever its size. */
export async function sendMessage(
  clock: Clock,
  { url, secret }: Pick<Target, "url" | "secret">,
  { id, body }: { id: string; body: string },
): Promise<Outcome> {
  const sentAtS = Math.floor(clock.wallMs() / SECOND_MS);
  const headers = {
    "content-type": "application/json",
    "user-agent": `outpost-portal/${VERSION}`,
    "webhook-id": id,
    "webhook-timestamp": String(sentAtS),
    "webhook-signature": new Webhook(secret).sign(id, new Date(sentAtS * SECOND_MS), body),
  };
  try {
    const status = await withDeadline(clock, SEND_TIMEOUT_MS, async (signal) => {
      const reply = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal });
      await reply.body?.cancel().catch(() => undefined);
      return reply.status;
    });
    if (status >= 200 && status < 300) return { error: null, status };
    const hint = status >= 300 && status < 400 ? "; redirects are not followed" : "";
    return { error: `the target answered ${status}${hint}`, status };
  } catch (error) {
    if (error instanceof DeadlineError) return { error: error.message };
    const code = errorCode(error instanceof Error ? error.cause : undefined);
    return { error: `the target cannot be reached${code ? ` (${code})` : ""}` };
  }
}
