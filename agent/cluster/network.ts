import { lookup } from "node:dns/promises";
import type { Clock } from "../../shared/clock.ts";
import { type Client, createClient } from "../../shared/http/client.ts";
import { Dispatchers } from "../../shared/node/dispatchers.ts";
import { createTransport } from "../../shared/node/transport.ts";
import { KIB } from "../../shared/protocol/limits.ts";
import { pollPeer } from "../../shared/protocol/routes/node-health.ts";
import type { Certificates } from "../tls/certificates.ts";
import { peerIdentityCheck } from "../tls/peer-trust.ts";
import type { PeerNetwork } from "./cluster.ts";

const MAX_HEALTH_BYTES = 64 * KIB;

export interface LocalNetwork extends PeerNetwork {
  /** For the health of other services beside the node. */
  call: Client;
  close(): Promise<void>;
}

/** Polls go direct, never through a proxy, and carry no credential. */
export function openPeerNetwork(
  timeoutMs: number,
  certificates: Certificates,
  clock: Clock,
  orgId?: string,
): LocalNetwork {
  const dispatchers = new Dispatchers({
    connectTimeoutMs: timeoutMs,
    checkServerIdentity: peerIdentityCheck(certificates, orgId),
  });
  const transport = createTransport({
    clock,
    timeoutMs,
    maxReplyBytes: MAX_HEALTH_BYTES,
    dispatcherFor: (url) => dispatchers.for(url, { ca: certificates.trustedCas()?.pem }),
  });
  return {
    poll: (url, signal) => createClient(transport, url)(pollPeer, { signal }),
    // The system resolver, because `dns.resolve` ignores search domains and the hosts file.
    lookup: async (name) => (await lookup(name, { all: true })).map(({ address }) => address),
    call: createClient(transport, ""),
    close: () => dispatchers.destroy(),
  };
}
