import { sameDigest, sha256Hex } from "../crypto/hash.ts";
import { ApiError } from "../protocol/errors.ts";
import type { Site } from "./site.ts";

/** The subject of a ticket that the configured key obtained. */
export const ROOT_KEY_NAME = "root";

export function signInWithRootKey(
  keyVariable: string,
  key: string | undefined,
): Pick<Site, "keyVariable" | "identify" | "callerOf"> {
  return {
    keyVariable,
    callerOf: (ticket) => ticket,
    identify(typed) {
      if (!key)
        throw new ApiError(
          401,
          "key_not_configured",
          `Nobody can sign in, because ${keyVariable} is not set.`,
        );
      if (sameDigest(sha256Hex(key), sha256Hex(typed))) return ROOT_KEY_NAME;
      throw new ApiError(401, "unauthorized", "The key is wrong.");
    },
  };
}
