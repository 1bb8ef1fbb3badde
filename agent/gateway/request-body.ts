import type { IncomingMessage } from "node:http";
import { unavailable } from "../../shared/protocol/errors.ts";
import { ClientGone, type Exchange } from "./exchange.ts";

/** An iterable reads nothing until there is a connection, so it can be offered to one endpoint after another. */
export type Body = Buffer | AsyncIterable<Buffer> | null;

/** The bytes that all requests together hold in memory for inspection. */
export class BufferBudget {
  heldBytes = 0;
  readonly #maxBytes: number;
  readonly #shares = new Map<object, number>();

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  take(holder: object, bytes: number): void {
    if (this.heldBytes + bytes > this.#maxBytes) {
      throw unavailable("overloaded", "Bodies held for inspection fill OUTPOST_GATEWAY_BUFFER_BYTES.", 1);
    }
    this.heldBytes += bytes;
    this.#shares.set(holder, (this.#shares.get(holder) ?? 0) + bytes);
  }

  release(holder: object): void {
    this.heldBytes -= this.#shares.get(holder) ?? 0;
    this.#shares.delete(holder);
  }
}

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0;
}

/** Reads the whole body, or stops at the first chunk that passes `maxBytes` and leaves the rest unread. */
export function readBody(exchange: Exchange, maxBytes: number, budget: BufferBudget): Promise<Buffer> {
  const { request } = exchange;
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    const finish = (error?: unknown): void => {
      request.off("data", onData).off("end", finish).pause();
      exchange.onGone = undefined;
      if (error) reject(error);
      else resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks));
    };
    const onData = (chunk: Buffer): void => {
      exchange.requestBytes += chunk.length;
      try {
        budget.take(exchange, chunk.length);
        chunks.push(chunk);
        if (exchange.requestBytes > maxBytes) finish();
      } catch (error) {
        finish(error);
      }
    };
    exchange.onGone = () => finish(new ClientGone());
    request.on("data", onData).on("end", finish);
  });
}

/** What is left of the body, after `start` if some was already read. */
export function remainingBody(exchange: Exchange, start?: Buffer): Body {
  const { request } = exchange;
  if (!hasBody(request)) return null;
  // A small body has arrived by the time its audit event is synced, and then goes out in one write.
  if (request.complete && !start) {
    const whole: Buffer | null = request.read();
    exchange.requestBytes += whole?.length ?? 0;
    return whole;
  }
  return {
    async *[Symbol.asyncIterator]() {
      try {
        if (start) yield start;
        for await (const chunk of request.iterator({ destroyOnReturn: false })) {
          exchange.requestBytes += chunk.length;
          yield chunk;
        }
      } finally {
        // An endpoint may answer before it has read everything, and the client must be able to finish sending.
        request.resume();
      }
    },
  };
}
