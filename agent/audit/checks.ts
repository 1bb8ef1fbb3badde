import { plural } from "../../shared/printable.ts";
import type { Check } from "../../shared/protocol/health.ts";
import type { AuditSender } from "./delivery/sender.ts";
import type { AuditQueue } from "./queue/queue.ts";

/** Only intake can make the node unhealthy. The rest are listed while they need an operator. */
export function auditChecks(queue: AuditQueue, sender: AuditSender | undefined): Check[] {
  const { refusal, state, config, file } = queue;
  const checks: Check[] = [
    refusal
      ? {
          name: "audit_queue",
          status: config.failMode === "closed" ? "fail" : "warn",
          message: `audit queue cannot take events: ${refusal.cause}`,
        }
      : { name: "audit_queue", status: "pass", message: "ok" },
  ];
  const warn = (name: string, message: string): void => void checks.push({ name, status: "warn", message });
  if (file.setAside.length > 0) {
    warn(
      "audit_queue_file",
      `a corrupt or deleted audit queue was set aside; rescue it and move it away: ${file.setAside.join(", ")}`,
    );
  }
  if (state?.totals.quarantined) {
    warn(
      "audit_quarantine",
      `${plural(state.totals.quarantined, "audit event")} in quarantine; see /admin/audit-queue/quarantine`,
    );
  }
  if (sender?.stuck)
    warn(
      "audit_delivery",
      `${plural(sender.stuck.count, "audit event")} still queued because ${sender.stuck.cause}`,
    );
  if (state?.conflicts) {
    warn(
      "audit_log",
      "the portal's audit log contradicts a checkpoint that it signed; see /admin/audit-queue/checkpoint",
    );
  }
  return checks;
}
