import type { Context } from "hono";
import { printable } from "../printable.ts";
import { ApiError, errorResponse } from "../protocol/errors.ts";

export function noRoute({ req }: Context): Response {
  return errorResponse(
    new ApiError(404, "not_found", `No route for ${req.method} ${printable(req.path, 200)}.`),
  );
}
