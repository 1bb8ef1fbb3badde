import { isCleartext } from "../shared/address.ts";
import { systemClock } from "../shared/clock.ts";
import { errorMessage } from "../shared/error-message.ts";
import { type Client, createClient, type Transport } from "../shared/http/client.ts";
import { Dispatchers } from "../shared/node/dispatchers.ts";
import { loadSettings } from "../shared/node/env-file.ts";
import { loadCaBundle } from "../shared/node/key-pair.ts";
import { UNTRUSTED } from "../shared/node/network-error.ts";
import { readProxyConfig } from "../shared/node/proxy.ts";
import { createTransport } from "../shared/node/transport.ts";
import { MIB } from "../shared/protocol/limits.ts";
import type { Settings } from "../shared/settings.ts";
import type { ConfigOptions } from "./options.ts";
import { waitingOutRateLimit } from "./rate-limit.ts";

const TIMEOUT_MS = 30_000;
const MAX_REPLY_BYTES = 64 * MIB;

export interface Admin {
  call: Client;
  url: string;
  /** The CA of the portal's own certificate, where that is private. */
  serverCa: string | undefined;
}

export function connectAsAdmin({ config }: ConfigOptions): Admin {
  return adminFromSettings(loadSettings(config));
}

export function adminFromSettings(settings: Settings, defaultUrl?: string): Admin {
  const url = settings.url("PORTAL_URL") ?? defaultUrl ?? "";
  const key = settings.key("PORTAL_API_KEY");
  if (!url && !settings.text("PORTAL_URL"))
    settings.problem("PORTAL_URL", "is not set; it is the portal's address");
  if (!settings.hasSecret("PORTAL_API_KEY")) {
    settings.problem("PORTAL_API_KEY", "is not set; it is an admin key, such as the portal's API_KEY_ADMIN");
  }
  if (!settings.boolean("OUTPOST_ALLOW_INSECURE_HTTP", false) && url && isCleartext(url)) {
    settings.problem(
      "PORTAL_URL",
      "would send the key in the clear; use https:// or set OUTPOST_ALLOW_INSECURE_HTTP=true",
    );
  }
  const serverCa = readServerCa(settings);
  const dispatchers = new Dispatchers({ connectTimeoutMs: TIMEOUT_MS, proxy: readProxyConfig(settings) });
  settings.finish();
  const transport = createTransport({
    clock: systemClock,
    timeoutMs: TIMEOUT_MS,
    maxReplyBytes: MAX_REPLY_BYTES,
    dispatcherFor: (target) => dispatchers.for(target, { ca: serverCa }),
  });
  const patient = waitingOutRateLimit(transport, systemClock);
  const explained: Transport = (request) =>
    patient(request).catch((error: unknown) => {
      if (!errorMessage(error).includes(UNTRUSTED)) throw error;
      throw new Error(`${errorMessage(error)}. Name that CA's file in PORTAL_SERVER_CA_PATH.`);
    });
  return { call: createClient(explained, url, key), url, serverCa };
}

function readServerCa(settings: Settings): string | undefined {
  const path = settings.text("PORTAL_SERVER_CA_PATH");
  try {
    return path && loadCaBundle(path).pem;
  } catch (error) {
    return settings.problem("PORTAL_SERVER_CA_PATH", `is not usable: ${errorMessage(error)}`);
  }
}
