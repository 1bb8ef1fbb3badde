import type { PortalApi } from "../auth/guards.ts";
import type { Portal } from "../portal.ts";

export function mountAlertRoutes(_api: PortalApi, _portal: Portal): void {}
