import type { Context } from "hono";
import { sameDigest, sha256Hex } from "../crypto/hash.ts";
import { ApiError } from "../protocol/errors.ts";

/** The keys in `X-API-Key: K`, `Authorization: X-API-Key K` and `Authorization: Bearer K`. */
export function presentedKeys(c: Context): string[] {
  const authorization = /^(?:bearer|x-api-key)\s+(.+)$/i.exec(c.req.header("authorization") ?? "")?.[1];
  return [c.req.header("x-api-key"), authorization].filter((key): key is string => Boolean(key));
}

/** There is no default key: while `variable` is unset, everyone is refused. */
export function keyGuard(variable: string, key: string | undefined): (c: Context) => void {
  const digest = key && sha256Hex(key);
  return (c) => {
    if (!digest)
      throw new ApiError(401, "key_not_configured", `This route is closed because ${variable} is not set.`);
    const presented = presentedKeys(c);
    if (presented.some((candidate) => sameDigest(digest, sha256Hex(candidate)))) return;
    const complaint = presented.length > 0 ? "The key is wrong" : "No key was sent";
    throw new ApiError(
      401,
      "unauthorized",
      `${complaint}. Send ${variable} as "Authorization: Bearer <key>".`,
    );
  };
}
