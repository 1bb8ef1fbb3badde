import { reservePort } from "../../cli/fleet/ports.ts";
import { type Client, createClient } from "../../shared/http/client.ts";
import { type Lab, OUTPOST, type Service } from "./lab.ts";

export const ADMIN_KEY = "benchmark-admin-key";

export interface Portal {
  url: string;
  admin: Client;
}

export function portalAt(url: string): Portal {
  const admin = createClient(
    async ({ url, method, headers, body }) => {
      const reply = await fetch(url, { method, headers, body });
      return {
        status: reply.status,
        header: (name) => reply.headers.get(name) ?? undefined,
        text: await reply.text(),
      };
    },
    url,
    ADMIN_KEY,
  );
  return { url, admin };
}

/** `outpost portal`, on its own database file unless `env` names a server. */
export async function startNodeHost(lab: Lab, env: Record<string, string> = {}): Promise<Portal & Service> {
  const port = await reservePort();
  const settings = {
    PORTAL_LISTEN: `127.0.0.1:${port}`,
    PORTAL_DATA_DIR: lab.folder(),
    API_KEY_ADMIN: ADMIN_KEY,
  };
  const service = await lab.start([...OUTPOST, "portal"], port, { ...settings, ...env });
  return { ...service, ...portalAt(`http://127.0.0.1:${port}`) };
}
