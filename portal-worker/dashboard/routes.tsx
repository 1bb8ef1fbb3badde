import { isoTime } from "../../shared/clock.ts";
import { listWebhooks } from "../../shared/protocol/routes/alerts.ts";
import { listFleet } from "../../shared/protocol/routes/outposts.ts";
import { getPolicy } from "../../shared/protocol/routes/policy.ts";
import { getSeries } from "../../shared/protocol/routes/series.ts";
import { createSignInLink } from "../../shared/protocol/routes/sign-in.ts";
import { publicUrl } from "../../shared/ui/origin.ts";
import { Pages } from "../../shared/ui/pages.tsx";
import { Tickets } from "../../shared/ui/tickets.ts";
import type { Admin, Admins } from "../access/admins.ts";
import { refusalOf } from "../access/permissions.ts";
import type { PortalApi } from "../auth/guards.ts";
import { requireOutpost } from "../outposts/lookup.ts";
import type { Portal } from "../portal.ts";
import { mountAlertPages } from "./alerts.tsx";
import { dashboardAssets } from "./assets.ts";
import { fleetView } from "./fleet/list.tsx";
import { registerForm } from "./fleet/register.tsx";
import { mountOutpostActions } from "./outpost/actions.tsx";
import { auditView } from "./outpost/audit.tsx";
import { clusterView } from "./outpost/cluster.tsx";
import { historyView } from "./outpost/history.tsx";
import { timelineView } from "./outpost/timeline.tsx";
import { policyView, rollBackForm } from "./policy.tsx";
import { readSeries } from "./series.ts";

export function mountDashboard(api: PortalApi, portal: Portal, admins: Admins): void {
  const { config, clock, log, db } = portal;
  const tickets = new Tickets("portal", config.adminKey, clock, {
    previousKey: config.access.previousAdminKey,
    issuedAfterMs: config.access.signInIssuedAfterMs,
  });

  api.on(createSignInLink, ({ caller }, c) => {
    const { text, expiresAtMs } = tickets.issue("link", caller.id);
    const url = `${publicUrl(c).origin}/sign-in?${new URLSearchParams({ ticket: text })}`;
    return { url, expires_at: isoTime(expiresAtMs) };
  });

  api.on(getSeries, async ({ params, query }) =>
    readSeries(portal, (await requireOutpost(db, params)).id, query),
  );

  const pages = new Pages(api.app, api, {
    name: "Outpost",
    navigation: [
      { label: "Outposts", href: "/", needs: listFleet },
      { label: "Policy", href: "/policy", needs: getPolicy },
      { label: "Alerts", href: "/alerts", needs: listWebhooks },
    ],
    keyVariable: "API_KEY_ADMIN",
    identify: async (key, c) => (await admins.byKey([key], c)).id,
    callerOf: (ticket, c) => admins.bySession(ticket, c),
    refusalOf: (caller: Admin, route) => refusalOf(caller, route),
    tickets,
    assets: dashboardAssets,
    clock,
    log,
  });
  pages.show("/", fleetView);
  pages.form("/register", registerForm);
  pages.show("/outposts/:outpost_id", clusterView);
  pages.show("/outposts/:outpost_id/heartbeats", historyView);
  pages.show("/outposts/:outpost_id/timeline", timelineView);
  pages.show("/outposts/:outpost_id/audit", auditView);
  mountOutpostActions(pages);
  pages.show("/policy", policyView);
  pages.form("/policy/rollback", rollBackForm);
  mountAlertPages(pages);
}
