import type { Dispatcher } from "undici";
import type { Clock } from "../clock.ts";
import { withDeadline } from "../deadline.ts";
import { errorCode } from "../error-message.ts";
import type { Transport, TransportReply, TransportRequest } from "../http/client.ts";
import { describeNetworkError } from "./network-error.ts";

export interface TransportOptions {
  clock: Clock;
  /** Asked for each request, because a dispatcher's certificates are fixed. */
  dispatcherFor(url: URL): Dispatcher;
  /** For the whole exchange: undici's own timeouts never stop a reply that drips. */
  timeoutMs: number;
  maxReplyBytes: number;
}

const CLOSED_SOCKET = new Set(["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"]);

/** HTTP over undici. Redirects are not followed, so that a credential goes only where it was sent. */
export function createTransport(options: TransportOptions): Transport {
  return async (request) => {
    const url = new URL(request.url);
    const attempt = (signal: AbortSignal): Promise<TransportReply> =>
      exchange(options, url, request, signal).catch((error: unknown) => {
        // The far side may close an idle socket just as it is reused, which says nothing about its health.
        if (!request.repeatable || !CLOSED_SOCKET.has(errorCode(error) ?? "")) throw error;
        return exchange(options, url, request, signal);
      });
    try {
      return await withDeadline(options.clock, options.timeoutMs, attempt, request.signal);
    } catch (error) {
      throw new Error(`${url.origin}: ${describeNetworkError(error)}`, { cause: error });
    }
  };
}

async function exchange(
  { dispatcherFor, maxReplyBytes }: TransportOptions,
  url: URL,
  request: TransportRequest,
  signal: AbortSignal,
): Promise<TransportReply> {
  const { statusCode, headers, body } = await dispatcherFor(url).request({
    origin: url.origin,
    path: url.pathname + url.search,
    method: request.method,
    headers: request.headers,
    body: request.body,
    signal,
  });
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of body) {
    bytes += chunk.length;
    if (bytes > maxReplyBytes) throw new Error(`the reply is larger than ${maxReplyBytes} bytes`);
    chunks.push(chunk);
  }
  return {
    status: statusCode,
    header: (name) => [headers[name]].flat()[0],
    text: new TextDecoder().decode(Buffer.concat(chunks)),
  };
}
