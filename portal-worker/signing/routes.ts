import { MAX_PAGE_ITEMS } from "../../shared/protocol/limits.ts";
import { listSigningKeys } from "../../shared/protocol/routes/audit-log.ts";
import type { PortalApi } from "../auth/guards.ts";
import type { Portal } from "../portal.ts";

export function mountSigningRoutes(api: PortalApi, { keyring }: Portal): void {
  api.on(listSigningKeys, async () => {
    const currentId = (await keyring.signer())?.publicKey.key_id;
    const endorsements = await keyring.endorsements();
    const items = (await keyring.publicKeys()).map((key) => ({
      ...key,
      current: key.key_id === currentId,
      endorsed_by: endorsements
        .filter(({ public_key }) => public_key === key.public_key)
        .map(({ key_id }) => key_id),
    }));
    return { items, total: items.length, limit: MAX_PAGE_ITEMS, offset: 0 };
  });
}
