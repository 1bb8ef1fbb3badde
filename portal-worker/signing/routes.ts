import { MAX_PAGE_ITEMS } from "../../shared/protocol/limits.ts";
import { listSigningKeys } from "../../shared/protocol/routes/audit-log.ts";
import type { PortalApi } from "../auth/guards.ts";
import type { Portal } from "../portal.ts";

export function mountSigningRoutes(api: PortalApi, { keyring }: Portal): void {
  api.on(listSigningKeys, async () => {
    const currentId = (await keyring.signer())?.publicKey.key_id;
    const items = (await keyring.publicKeys()).map((key) => ({ ...key, current: key.key_id === currentId }));
    return { items, total: items.length, limit: MAX_PAGE_ITEMS, offset: 0 };
  });
}
