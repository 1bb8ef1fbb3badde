import { connectToPortal } from "../../agent/platform/connection.ts";
import { policyStore } from "../../agent/policy/store.ts";
import { TrustedKeys } from "../../agent/policy/trusted-keys.ts";
import { verifyPolicy } from "../../agent/policy/verify.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { ReplyError } from "../../shared/http/client.ts";
import type { SignedPolicy } from "../../shared/protocol/policy.ts";
import { sendEnhancedHeartbeat } from "../../shared/protocol/routes/heartbeats.ts";
import { pullPolicy } from "../../shared/protocol/routes/policy.ts";
import { type Finding, fail, type Patient, pass, warn } from "./finding.ts";
import { examineRoute } from "./route.ts";

const CREDENTIAL_FIXES: Record<number, string> = {
  401: "Get a new credential with `outpost renew`, or register again if the outpost was deregistered. If a proxy ends TLS, it must forward the certificate, or the node needs OUTPOST_TOKEN.",
  403: "Set OUTPOST_ID and ORG_ID to those that the credential was issued for.",
  503: "The portal is not ready. Its /readyz says why.",
};

export async function examinePortal(patient: Patient): Promise<Finding[]> {
  const { management, cloud } = patient.config.platform;
  const findings: Finding[] = [];
  if (management) {
    findings.push(...(await examineRoute(patient, "PLATFORM_MANAGEMENT_URL", management.url)));
    const reachable = findings.every(({ name, status }) => status !== "fail" || name === "clock");
    if (reachable) findings.push(...(await examineCredentials(patient, management.params)));
  } else {
    findings.push(
      warn(
        "portal",
        "PLATFORM_MANAGEMENT_URL is not set: no platform heartbeat, audit delivery or policy sync",
        "Set it, unless this node has no portal.",
      ),
    );
  }
  if (!cloud) {
    if (management)
      findings.push(
        warn(
          "cloud",
          "CLOUD_HEARTBEAT_URL is not set: the portal sees no cluster or resources",
          "Set it to the portal's URL.",
        ),
      );
  } else if (!management || new URL(cloud.url).origin !== new URL(management.url).origin) {
    const route = await examineRoute(patient, "CLOUD_HEARTBEAT_URL", new URL(cloud.url).origin);
    findings.push(...route.map((finding) => ({ ...finding, name: `cloud ${finding.name}` })));
  }
  if (cloud && findings.every(({ status }) => status !== "fail"))
    findings.push(await examineCloudUrl(patient, cloud.url));
  return findings;
}

/** An empty heartbeat is refused as invalid by the right route alone, and is not recorded. */
async function examineCloudUrl({ config, certificates, runtime }: Patient, url: string): Promise<Finding> {
  const { call } = connectToPortal(config.platform, certificates, runtime.clock);
  const refusal = await call(sendEnhancedHeartbeat, { url, body: {} as never }).then(
    () => undefined,
    (error: unknown) => error,
  );
  if (!refusal || (refusal instanceof ReplyError && refusal.status === 400))
    return pass("cloud", `${url} takes heartbeats`);
  return fail(
    "cloud",
    errorMessage(refusal),
    "Set CLOUD_HEARTBEAT_URL to the portal's base URL, and give the node a credential that it accepts.",
  );
}

/** Pulling the policy is the one call that proves a credential and changes nothing. */
async function examineCredentials(
  patient: Patient,
  params: { org_id: string; outpost_id: string },
): Promise<Finding[]> {
  const { config, certificates, runtime } = patient;
  const pull = (token: string | undefined): Promise<SignedPolicy> =>
    connectToPortal({ ...config.platform, token }, certificates, runtime.clock).call(pullPolicy, { params });
  const { token, management } = config.platform;
  let offer: SignedPolicy;
  try {
    offer = await pull(token);
  } catch (error) {
    const fix =
      error instanceof ReplyError
        ? (CREDENTIAL_FIXES[error.status] ?? "Check that PLATFORM_MANAGEMENT_URL is the portal's base URL.")
        : "Give the node a valid certificate over https://, or OUTPOST_TOKEN.";
    return [fail("credentials", errorMessage(error), fix)];
  }
  const findings = [pass("credentials", "the portal accepts this node")];
  if (token && certificates.identity.get().value && management?.url.startsWith("https:")) {
    await pull(undefined).catch((error: unknown) => {
      const fix =
        "That is expected where the portal does not see client certificates. Otherwise run `outpost renew`.";
      findings.push(
        warn("mtls", `only the token is accepted; with the certificate alone: ${errorMessage(error)}`, fix),
      );
    });
  }
  return config.policy.filePath ? findings : [...findings, await examineOffer(patient, offer, params.org_id)];
}

async function examineOffer(
  { config, certificates, runtime }: Patient,
  offer: SignedPolicy,
  orgId: string,
): Promise<Finding> {
  const keys = new TrustedKeys(
    config.policy.signingKeys,
    policyStore(config.dataDir).pins,
    orgId,
    runtime.log,
  );
  try {
    const { policy, caBundle } = await verifyPolicy(offer, keys.rootsFor(offer), orgId);
    certificates.announcedCas = () => caBundle;
    return pass("policy", `the portal's version ${policy.version} verifies`);
  } catch (error) {
    const fix =
      "Compare OUTPOST_SIGNING_KEYS with the portal's /v1/signing-keys, or run the portal with PORTAL_SIGNING_KEY_PREVIOUS.";
    return fail("policy", `the portal's bundle ${errorMessage(error)}`, fix);
  }
}
