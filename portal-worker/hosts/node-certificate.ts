import { TLSSocket } from "node:tls";
import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";

const fingerprints = new WeakMap<TLSSocket, string | undefined>();

/** The handshake has proved that the caller holds this certificate's key. Whether we issued it is looked up later. */
export function handshakeFingerprint(c: Context): string | undefined {
  const { socket } = (c.env as HttpBindings).incoming;
  if (!(socket instanceof TLSSocket)) return undefined;
  if (!fingerprints.has(socket)) {
    fingerprints.set(socket, socket.getPeerCertificate()?.fingerprint256?.replaceAll(":", "").toLowerCase());
  }
  return fingerprints.get(socket);
}
