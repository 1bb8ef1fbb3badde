import { errorCode, errorMessage } from "../error-message.ts";

export const UNTRUSTED = "its certificate is not signed by a trusted CA";

const CAUSES: Record<string, string> = {
  ECONNREFUSED: "connection refused",
  ECONNRESET: "the connection was reset",
  EPIPE: "the connection was closed",
  UND_ERR_SOCKET: "the connection was closed",
  EHOSTUNREACH: "no route to the host",
  ENETUNREACH: "the network is unreachable",
  ETIMEDOUT: "the connection timed out",
  UND_ERR_CONNECT_TIMEOUT: "the connection timed out",
  ENOTFOUND: "the name is not in DNS",
  EAI_AGAIN: "the DNS server did not answer",
  ERR_TLS_CERT_ALTNAME_INVALID: "its certificate does not match the host name",
  CERT_HAS_EXPIRED: "its certificate has expired",
  CERT_NOT_YET_VALID: "its certificate is not valid yet; check this machine's clock",
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  ERR_SSL_WRONG_VERSION_NUMBER: "it does not speak TLS; should the URL begin with http://?",
  ERR_SSL_PACKET_LENGTH_TOO_LONG: "it does not speak TLS; should the URL begin with http://?",
};

export function describeNetworkError(error: unknown): string {
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  const code = errorCode(first);
  const cause = CAUSES[code ?? ""];
  return cause ? `${cause} (${code})` : errorMessage(first) || (code ?? "unknown network error");
}
