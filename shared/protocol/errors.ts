import { z } from "zod";
import { databaseFault } from "../database/database-error.ts";
import { errorMessage, withoutQuery } from "../error-message.ts";
import type { Logger } from "../logger.ts";

export const errorBody = z.object({ error: z.object({ code: z.string(), message: z.string() }) });

/** A refusal whose message is meant for the caller. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;
  readonly retryAfterS: number | undefined;

  constructor(status: number, code: string, message: string, retryAfterS?: number) {
    super(message);
    this.status = status;
    this.code = code;
    this.retryAfterS = retryAfterS;
  }
}

export function invalid(message: string): ApiError {
  return new ApiError(400, "invalid_request", message);
}

export const RETRY_AFTER_S = 5;

export function unavailable(code: string, message: string, retryAfterS = RETRY_AFTER_S): ApiError {
  return new ApiError(503, code, message, retryAfterS);
}

/** Anything unforeseen is logged here and reaches the caller without its detail. */
export function toApiError(error: unknown, log: Logger): ApiError {
  if (error instanceof ApiError) return error;
  const fault = databaseFault(error);
  if (fault) {
    const code = fault === "not_migrated" ? "database_not_migrated" : "database_unavailable";
    log.warn({ code }, `A request failed because ${errorMessage(error)}`);
    return unavailable(code, `The request failed because ${errorMessage(error)}.`);
  }
  const cause = withoutQuery(error);
  log.error(
    { stack: cause instanceof Error ? cause.stack : undefined },
    `Request failed: ${errorMessage(error)}`,
  );
  return new ApiError(
    500,
    "internal_error",
    "The request failed unexpectedly. The server's log has the cause.",
  );
}

export function errorResponse({ status, code, message, retryAfterS }: ApiError): Response {
  return new Response(JSON.stringify({ error: { code, message } }), {
    status,
    headers: {
      "content-type": "application/json",
      ...(retryAfterS !== undefined && { "retry-after": String(retryAfterS) }),
      ...(status === 401 && { "www-authenticate": "Bearer" }),
    },
  });
}
