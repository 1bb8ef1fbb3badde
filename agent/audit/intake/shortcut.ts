import type { IncomingMessage, ServerResponse } from "node:http";
import { JSON_HEADERS } from "../../../shared/http/api.ts";
import { isKey } from "../../../shared/http/keys.ts";
import type { Logger } from "../../../shared/logger.ts";
import type { Intercept } from "../../../shared/node/listeners.ts";
import { errorResponse, toApiError } from "../../../shared/protocol/errors.ts";
import { MAX_INTAKE_BYTES } from "../../../shared/protocol/limits.ts";
import { acceptEvents } from "../../../shared/protocol/routes/node-audit.ts";
import type { Intake } from "./intake.ts";

/**
 * Takes the usual request for events, with the right key and a stated length, straight from Node's server. For a
 * single event, building a web Request and Response costs more than storing it. Any other goes on to the route.
 */
export function intakeShortcut(intake: Intake, key: string | undefined, log: Logger): Intercept {
  const authorization = key && `Bearer ${key}`;

  function isUsual({ method, url, headers }: IncomingMessage): boolean {
    if (method !== "POST" || url !== acceptEvents.path || !authorization) return false;
    return (
      isKey(authorization, headers.authorization ?? "") &&
      Number(headers["content-length"]) <= MAX_INTAKE_BYTES
    );
  }

  async function refuse(response: ServerResponse, error: unknown): Promise<void> {
    const refusal = errorResponse(toApiError(error, log));
    const text = await refusal.text();
    send(response, refusal.status, Object.fromEntries(refusal.headers), text);
  }

  return (request, response) => {
    if (!isUsual(request)) return false;
    const chunks: Buffer[] = [];
    request.on("data", (chunk: Buffer) => chunks.push(chunk));
    request.on("end", () => {
      const body = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
      // The request outlives its body by a commit.
      chunks.length = 0;
      intake(body, request.headers["content-encoding"]).then(
        (reply) => send(response, acceptEvents.status, JSON_HEADERS, JSON.stringify(reply)),
        (error) => refuse(response, error),
      );
    });
    return true;
  };
}

function send(response: ServerResponse, status: number, headers: Record<string, string>, text: string): void {
  response.writeHead(status, { ...headers, "content-length": Buffer.byteLength(text) }).end(text);
}
