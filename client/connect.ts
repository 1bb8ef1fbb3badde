import { getGlobalDispatcher } from "undici";
import { isCleartext } from "../shared/address.ts";
import { systemClock } from "../shared/clock.ts";
import { type Client, createClient } from "../shared/http/client.ts";
import { createTransport } from "../shared/node/transport.ts";
import { MIB } from "../shared/protocol/limits.ts";
import { parseBaseUrl } from "../shared/settings.ts";

export interface ConnectionOptions {
  url: string;
  key: string;
  /** For one whole exchange; 30,000 by default. */
  timeoutMs?: number;
  /** Lets the key cross a network over plain HTTP. Loopback never needs it. */
  allowInsecureHttp?: boolean;
}

export interface CallOptions {
  signal?: AbortSignal | undefined;
}

/** Timers overflow at 2^31 ms, and then fire at once. */
const MAX_DURATION_MS = 2 ** 31 - 1;
const MAX_REPLY_BYTES = 64 * MIB;

export function checkDuration(name: string, value: number, minMs: number): number {
  if (value >= minMs && value <= MAX_DURATION_MS) return value;
  throw new RangeError(`${name} must be from ${minMs} to ${MAX_DURATION_MS}.`);
}

export function connect({ url, key, timeoutMs = 30_000, allowInsecureHttp }: ConnectionOptions): Client {
  // Both often come from an unset variable or from a file that ends in a line feed.
  const baseUrl = parseBaseUrl(String(url).trim());
  const bareKey = String(key ?? "").trim();
  if (!baseUrl)
    throw new TypeError("url must be an http:// or https:// URL without a user, query or fragment.");
  if (!/^[\x20-\x7e]+$/.test(bareKey)) throw new TypeError("key must be one line of printable ASCII.");
  if (isCleartext(baseUrl) && !allowInsecureHttp)
    throw new TypeError("url would send the key in the clear; use https:// or set allowInsecureHttp.");
  const transport = createTransport({
    clock: systemClock,
    timeoutMs: checkDuration("timeoutMs", timeoutMs, 1),
    maxReplyBytes: MAX_REPLY_BYTES,
    dispatcherFor: () => getGlobalDispatcher(),
  });
  return createClient(transport, baseUrl, bareKey);
}
