import type { IncomingMessage } from "node:http";
import { isKey } from "../../shared/http/keys.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import { KEY_HEADER } from "./headers.ts";

/** The key has a header of its own, because `Authorization` is the caller's and goes to the endpoint. */
export function keyCheck(key: string | undefined): (request: IncomingMessage) => ApiError | undefined {
  return ({ headers }) => {
    if (!key) {
      return new ApiError(
        401,
        "key_not_configured",
        "The gateway is closed because OUTPOST_WORKLOAD_KEY is not set.",
      );
    }
    const presented = headers[KEY_HEADER];
    if (presented && isKey(key, String(presented))) return undefined;
    const complaint = presented ? "The key is wrong" : "No key was sent";
    return new ApiError(401, "unauthorized", `${complaint}. Send OUTPOST_WORKLOAD_KEY in X-Outpost-Key.`);
  };
}
