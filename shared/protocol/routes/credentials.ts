import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { count, label, page, pageQuery, word } from "../fields.ts";
import { NO_SUCH_OUTPOST, OUTPOST_PATH, outpostParams } from "./paths.ts";

const MAX_CSR_CHARS = 16_384;

export const csr = z.string().max(MAX_CSR_CHARS).meta({ description: "PEM. Only its public key is used." });

export const issuedCertificate = z.object({
  client_cert: z.string(),
  client_key: z
    .string()
    .nullable()
    .meta({ description: "Only when no CSR was given. The portal keeps no copy." }),
  ca_bundle: z.string(),
  cert_expiry: z.string(),
  cert_fingerprint: z.string(),
});
export type IssuedCertificate = z.output<typeof issuedCertificate>;

const revokePrevious = z.boolean().default(false);
const onOneOutpost = {
  method: "post",
  access: "admin",
  params: outpostParams,
  errors: { ...NO_SUCH_OUTPOST, 409: "The outpost is deregistered, or has too many valid credentials" },
} as const;

export const issueToken = defineRoute({
  ...onOneOutpost,
  path: `${OUTPOST_PATH}/token`,
  summary: "Issue one more token",
  body: z.strictObject({ revoke_previous: revokePrevious }),
  reply: z.object({ token: z.string() }),
});

export const renewCertificate = defineRoute({
  ...onOneOutpost,
  path: `${OUTPOST_PATH}/renew`,
  summary: "Issue one more certificate",
  body: z.strictObject({ csr: csr.nullish(), revoke_previous: revokePrevious }),
  reply: issuedCertificate,
});

export const requestCertificate = defineRoute({
  method: "post",
  path: `${OUTPOST_PATH}/certificate`,
  summary: "One more certificate for the calling outpost, revoking none",
  access: "node",
  params: outpostParams,
  body: z.object({ csr }),
  repeatable: true,
  reply: issuedCertificate,
  errors: { 409: "The outpost has too many valid certificates" },
});

const KINDS = ["token", "certificate"] as const;
/** As `openssl x509 -fingerprint -sha256` prints it, too. */
const credentialId = label(128).transform((id) => id.toLowerCase().replaceAll(":", ""));

export const revokeCredentials = defineRoute({
  ...onOneOutpost,
  path: `${OUTPOST_PATH}/revoke`,
  summary: "Revoke an outpost's credentials of one kind: all, only one, or all except one",
  body: z.strictObject({ kind: word(KINDS), only: credentialId.optional(), except: credentialId.optional() }),
  reply: z.object({ revoked: count }),
  errors: { 404: "No such outpost or credential" },
});

export const listCredentials = defineRoute({
  ...onOneOutpost,
  method: "get",
  path: `${OUTPOST_PATH}/credentials`,
  summary: "An outpost's tokens and certificates, newest first, without their secrets",
  query: pageQuery,
  reply: page(
    z.object({
      id: z
        .string()
        .meta({ description: "A certificate's SHA-256 fingerprint, or the middle part of a token" }),
      kind: z.enum(KINDS),
      created_at: z.string(),
      expires_at: z.string().nullable(),
      revoked_at: z.string().nullable(),
    }),
  ),
  errors: NO_SUCH_OUTPOST,
});
