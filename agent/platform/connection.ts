import { type Clock, isoTime } from "../../shared/clock.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { type Client, createClient, type Transport } from "../../shared/http/client.ts";
import { Dispatchers } from "../../shared/node/dispatchers.ts";
import type { KeyPair } from "../../shared/node/key-pair.ts";
import { usesProxy } from "../../shared/node/proxy.ts";
import { createTransport } from "../../shared/node/transport.ts";
import { MAX_BATCH_BODY_BYTES } from "../../shared/protocol/limits.ts";
import type { Certificates } from "../tls/certificates.ts";
import type { PlatformConfig } from "./config.ts";

export interface PortalConnection {
  call: Client;
  close(): Promise<void>;
}

/** Calls the portal with the certificate when there is one and the token when there is one. */
export function connectToPortal(
  config: PlatformConfig,
  certificates: Certificates,
  clock: Clock,
): PortalConnection {
  const timeoutMs = config.breaker.callTimeoutMs;
  const dispatchers = new Dispatchers({ connectTimeoutMs: timeoutMs, proxy: config.proxy });

  // A proxy in front of the portal may refuse an expired certificate before the token is ever seen.
  const liveIdentity = (): KeyPair | undefined => {
    const pair = certificates.identity.get().value;
    return pair && pair.validToMs >= clock.wallMs() ? pair : undefined;
  };
  const transport = createTransport({
    clock,
    timeoutMs,
    maxReplyBytes: MAX_BATCH_BODY_BYTES,
    dispatcherFor(url) {
      const pair = liveIdentity();
      return dispatchers.for(url, { ca: certificates.trustedCas()?.pem, cert: pair?.cert, key: pair?.key });
    },
  });
  const withCredentials: Transport = async (request) => {
    if (!config.token && !(liveIdentity() && request.url.startsWith("https:")))
      throw new Error(whyNoCredential(certificates, clock));
    return transport(request).catch((error: unknown) => {
      if (!usesProxy(config.proxy, new URL(request.url))) throw error;
      throw new Error(`${errorMessage(error)}, through the proxy ${new URL(config.proxy.url).host}`);
    });
  };
  return {
    call: createClient(withCredentials, config.management?.url ?? "", config.token),
    close: () => dispatchers.destroy(),
  };
}

function whyNoCredential({ identity }: Certificates, clock: Clock): string {
  const { value: pair, problem } = identity.get();
  if (!pair) return `mTLS certificates required but missing (${problem}), and OUTPOST_TOKEN is not set`;
  if (pair.validToMs < clock.wallMs()) {
    return `certificate expired on ${isoTime(pair.validToMs)}, and OUTPOST_TOKEN is not set; run \`outpost renew\``;
  }
  return "a certificate cannot be shown over plain HTTP; use an https:// URL or set OUTPOST_TOKEN";
}
