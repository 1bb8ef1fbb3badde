import type { PortalApi } from "../auth/guards.ts";
import type { Portal } from "../portal.ts";

export function mountDashboard(_api: PortalApi, _portal: Portal): void {}
