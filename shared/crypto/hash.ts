import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";

interface NodeCrypto {
  hash(algorithm: "sha256", data: string | Uint8Array, encoding: "hex"): string;
}

/** Asked for at run time: an import would keep a Worker without `nodejs_compat` from starting. */
const native = (
  globalThis as { process?: { getBuiltinModule?(name: "node:crypto"): NodeCrypto | undefined } }
).process?.getBuiltinModule?.("node:crypto");

const encoder = new TextEncoder();

export function portableSha256Hex(data: string | Uint8Array): string {
  return bytesToHex(sha256(typeof data === "string" ? encoder.encode(data) : data));
}

/** Synchronous on every host: Web Crypto would cost a promise for each link of a chain. */
export function sha256Hex(data: string | Uint8Array): string {
  return native ? native.hash("sha256", data, "hex") : portableSha256Hex(data);
}

/** Compares two digests in a time that does not depend on where they differ. */
export function sameDigest(left: string, right: string): boolean {
  let difference = left.length ^ right.length;
  for (let index = 0; index < left.length; index++) {
    difference |= left.charCodeAt(index) ^ right.charCodeAt(index);
  }
  return difference === 0;
}

export function randomHex(bytes: number): string {
  return bytesToHex(crypto.getRandomValues(new Uint8Array(bytes)));
}
