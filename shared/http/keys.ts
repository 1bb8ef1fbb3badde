import type { Context } from "hono";
import { ApiError } from "../protocol/errors.ts";

/** The keys in `X-API-Key: K`, `Authorization: X-API-Key K` and `Authorization: Bearer K`. */
export function presentedKeys(c: Context): string[] {
  const authorization = /^(?:bearer|x-api-key)\s+(.+)$/i.exec(c.req.header("authorization") ?? "")?.[1];
  return [c.req.header("x-api-key"), authorization].filter((key): key is string => Boolean(key));
}

/** Takes a time that depends on the candidate's length alone, and none to hash it. */
export function isKey(key: string, candidate: string): boolean {
  let difference = key.length ^ candidate.length;
  for (let index = 0; index < candidate.length; index++)
    difference |= key.charCodeAt(index % key.length) ^ candidate.charCodeAt(index);
  return difference === 0;
}

/** There is no default key: while `variable` is unset, everyone is refused. */
export function keyGuard(variable: string, key: string | undefined): (c: Context) => void {
  return (c) => {
    if (!key)
      throw new ApiError(401, "key_not_configured", `This route is closed because ${variable} is not set.`);
    const presented = presentedKeys(c);
    if (presented.some((candidate) => isKey(key, candidate))) return;
    const complaint = presented.length > 0 ? "The key is wrong" : "No key was sent";
    throw new ApiError(
      401,
      "unauthorized",
      `${complaint}. Send ${variable} as "Authorization: Bearer <key>".`,
    );
  };
}
