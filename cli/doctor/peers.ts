import { withPeerScheme } from "../../agent/cluster/config.ts";
import { openPeerNetwork } from "../../agent/cluster/network.ts";
import { hostAndPort } from "../../shared/address.ts";
import { withDeadline } from "../../shared/deadline.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { describeNetworkError } from "../../shared/node/network-error.ts";
import { type Finding, fail, type Patient, pass, warn } from "./finding.ts";

const REACH_PEER =
  "Check that the peer runs, that its port is open to this machine, and that the URL's protocol is the one that it speaks.";
const TRUST_PEER =
  "Give both nodes a current certificate of the same organisation, and the portal's CA in OUTPOST_CA_PATH.";

export async function examinePeers({ config, certificates, runtime }: Patient): Promise<Finding[]> {
  const { staticPeers, dns, breaker, enabled } = config.cluster;
  const network = openPeerNetwork(breaker.callTimeoutMs, certificates, runtime.clock, config.platform.orgId);
  const findings: Finding[] = [];
  const urls = new Set(staticPeers);
  if (!enabled && (dns || urls.size > 0)) {
    findings.push(
      warn(
        "cluster",
        "peers are configured, but the portal is not told of them",
        "Set OUTPOST_CLUSTER_MODE=true.",
      ),
    );
  }
  if (dns) {
    try {
      const addresses = await withDeadline(runtime.clock, breaker.callTimeoutMs, () =>
        network.lookup(dns.name),
      );
      const { scheme, port } = withPeerScheme(dns, certificates.server !== undefined);
      for (const address of addresses) urls.add(`${scheme}://${hostAndPort(address, port)}`);
      findings.push(pass("discovery", `${dns.name} is ${addresses.join(", ")}`));
    } catch (error) {
      const fix =
        "Check OUTPOST_PEER_DISCOVERY_DNS. In Kubernetes, the headless Service needs publishNotReadyAddresses.";
      findings.push(fail("discovery", `${dns.name}: ${describeNetworkError(error)}`, fix));
    }
  }
  const polls = [...urls].map(async (url) => {
    try {
      const { status, node_id = "a peer" } = await network.poll(url, new AbortController().signal);
      const message = `${node_id} at ${url} is ${status}`;
      return status === "healthy"
        ? pass("peer", message)
        : warn("peer", message, `See ${url}/health, or run \`outpost doctor\` there.`);
    } catch (error) {
      const message = errorMessage(error);
      return fail("peer", message, /certificate/i.test(message) ? TRUST_PEER : REACH_PEER);
    }
  });
  return [...findings, ...(await Promise.all(polls))];
}
