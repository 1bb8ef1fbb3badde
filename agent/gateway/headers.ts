import type { IncomingMessage } from "node:http";
import { ApiError } from "../../shared/protocol/errors.ts";

/** Names are in lower case, and a repeated field keeps its separate lines. */
export type Fields = Record<string, string | string[] | undefined>;

export const KEY_HEADER = "x-outpost-key";
export const REQUEST_ID_HEADER = "x-outpost-request-id";

/** RFC 9110, section 7.6.1. `trailer` goes too, because trailers are not passed on. */
const HOP_BY_HOP = [
  "connection",
  "keep-alive",
  "proxy-connection",
  "proxy-authenticate",
  "proxy-authorization",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
];
/** Node has already answered `expect`. */
const KEPT_FROM_ENDPOINT = new Set([...HOP_BY_HOP, "host", "expect", KEY_HEADER]);
const KEPT_FROM_CLIENT = new Set([...HOP_BY_HOP, "content-length", REQUEST_ID_HEADER]);
const ABOUT_THE_BYTES = ["content-encoding", "content-md5", "content-digest", "repr-digest", "digest"];

export function tokens(value: Fields[string]): string[] {
  if (value === undefined) return [];
  return String(value)
    .toLowerCase()
    .split(",")
    .map((token) => token.trim())
    .filter((token) => token !== "");
}

/** Throws for a request that cannot be passed on as it was meant. `self` is this process's name in `Via`. */
export function requestFields({ headers, rawHeaders, httpVersion }: IncomingMessage, self: string): Fields {
  // Java's client offers h2c on every plain connection, and carries on when the offer is ignored.
  if (tokens(headers.upgrade).some((protocol) => protocol !== "h2c")) {
    throw new ApiError(
      501,
      "upgrade_not_supported",
      "The gateway does not carry WebSockets or other upgrades.",
    );
  }
  if (tokens(headers["transfer-encoding"]).some((coding) => coding !== "chunked")) {
    throw new ApiError(501, "coding_not_supported", "The only Transfer-Encoding supported is chunked.");
  }
  if (headers.via?.includes(self)) {
    throw new ApiError(508, "route_loop", "The route's endpoint leads back to this gateway.");
  }
  const named = tokens(headers.connection);
  const fields: Fields = Object.create(null);
  const add = (name: string, value: string): void => {
    const earlier = fields[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[name] = earlier === undefined ? value : [earlier, value];
  };
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = (rawHeaders[index] as string).toLowerCase();
    if (!KEPT_FROM_ENDPOINT.has(name) && !named.includes(name)) add(name, rawHeaders[index + 1] as string);
  }
  add("via", `${httpVersion} ${self}`);
  return fields;
}

/** Names and values in turn, as `writeHead` takes them. */
export function responseFields(fields: Fields, requestId: string): (string | string[])[] {
  const named = tokens(fields.connection);
  const lines: (string | string[])[] = [REQUEST_ID_HEADER, requestId];
  for (const name of Object.keys(fields)) {
    if (!KEPT_FROM_CLIENT.has(name) && !named.includes(name)) lines.push(name, fields[name] ?? "");
  }
  // Last, because Node garbles a Content-Disposition that is not ASCII when the length comes before it.
  if (fields["content-length"] !== undefined) lines.push("content-length", fields["content-length"]);
  return lines;
}

/** For a body that was redacted, and that travels without compression. */
export function describeNewBody(fields: Fields, body: Buffer): void {
  for (const name of ABOUT_THE_BYTES) delete fields[name];
  fields["content-length"] = String(body.length);
}
