import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { connect } from "node:net";
import { MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { withDeadline } from "../../shared/deadline.ts";
import { durationText } from "../../shared/duration-text.ts";
import { errorMessage } from "../../shared/error-message.ts";
import type { TransportReply } from "../../shared/http/client.ts";
import { liveness } from "../../shared/http/service-routes.ts";
import { Dispatchers } from "../../shared/node/dispatchers.ts";
import { describeNetworkError } from "../../shared/node/network-error.ts";
import { usesProxy } from "../../shared/node/proxy.ts";
import { createTransport } from "../../shared/node/transport.ts";
import { MIB } from "../../shared/protocol/limits.ts";
import { type Finding, fail, type Patient, pass, warn } from "./finding.ts";

const SKEW_WARNING_MS = 30 * SECOND_MS;
const SKEW_FAILURE_MS = 5 * MINUTE_MS;

/** The way to one portal address, step by step. It stops at the first failure, since the rest would only echo it. */
export async function examineRoute(patient: Patient, variable: string, baseUrl: string): Promise<Finding[]> {
  const { config, runtime } = patient;
  const { proxy, breaker } = config.platform;
  const url = new URL(baseUrl);
  const proxied = usesProxy(proxy, url);
  const firstHop = proxied ? new URL(proxy.url) : url;
  const host = firstHop.hostname.replace(/^\[|\]$/g, "");
  const port = Number(firstHop.port || (firstHop.protocol === "https:" ? 443 : 80));
  const setting = proxied ? "HTTPS_PROXY" : variable;
  const findings: Finding[] = [];

  const step = async (
    name: string,
    fix: string,
    work: (signal: AbortSignal) => Promise<string>,
  ): Promise<boolean> => {
    const finding = await withDeadline(runtime.clock, breaker.callTimeoutMs, work).then(
      (message) => pass(name, message),
      (error: unknown) => fail(name, `${firstHop.host}: ${describeNetworkError(error)}`, fix),
    );
    findings.push(finding);
    return finding.status === "pass";
  };
  const resolved = await step(
    "dns",
    `Check the host name in ${setting}, and this machine's DNS servers.`,
    async () => {
      return `${host} is ${(await lookup(host, { all: true })).map(({ address }) => address).join(", ")}`;
    },
  );
  const openFirewall = `Check ${setting}, that the ${proxied ? "proxy" : "portal"} runs, and that the firewall allows outbound TCP ${port}.`;
  const connected =
    resolved &&
    (await step(proxied ? "proxy" : "connection", openFirewall, async (signal) => {
      const socket = connect({ host, port, signal });
      await once(socket, "connect");
      socket.destroy();
      return `${firstHop.host} accepts connections`;
    }));
  return connected ? [...findings, ...(await examineExchange(patient, variable, url))] : findings;
}

async function examineExchange(
  { config, certificates, runtime }: Patient,
  variable: string,
  url: URL,
): Promise<Finding[]> {
  const { proxy, breaker } = config.platform;
  const timeoutMs = breaker.callTimeoutMs;
  const dispatchers = new Dispatchers({ connectTimeoutMs: timeoutMs, proxy });
  const pair = certificates.identity.get().value;
  const material = { ca: certificates.trustedCas()?.pem, cert: pair?.cert, key: pair?.key };
  const transport = createTransport({
    clock: runtime.clock,
    timeoutMs,
    maxReplyBytes: MIB,
    dispatcherFor: (to) => dispatchers.for(to, material),
  });
  const secure = url.protocol === "https:";
  let reply: TransportReply;
  try {
    reply = await transport({
      method: "GET",
      url: url.href.replace(/\/$/, "") + liveness.path,
      headers: {},
      repeatable: true,
    });
  } catch (error) {
    const message = errorMessage(error);
    if (/proxy/i.test(message))
      return [
        fail("proxy", message, `Have the proxy allow CONNECT to ${url.host}, or add the host to NO_PROXY.`),
      ];
    if (/does not match/.test(message)) {
      return [
        fail(
          "tls",
          message,
          `Use in ${variable} a name that the portal's certificate has, or get one for ${url.hostname}.`,
        ),
      ];
    }
    const fix = secure
      ? `Add the CA of the portal's certificate to OUTPOST_CA_PATH, and check that the certificate is current and names ${url.hostname}.`
      : `Check whether ${variable} should begin with https://.`;
    return [fail(secure ? "tls" : "http", message, fix)];
  }
  const answer = secure
    ? pass("tls", `${url.host} shows a trusted certificate`)
    : pass("http", `${url.host} answers, without TLS`);
  return [answer, ...clockSkew(reply.header("date"), runtime.clock.wallMs())];
}

function clockSkew(portalDate: string | undefined, nowMs: number): Finding[] {
  const skewMs = nowMs - Date.parse(portalDate ?? "");
  if (Number.isNaN(skewMs))
    return [warn("clock", "the portal's reply has no Date header", "Compare the two clocks by hand.")];
  if (Math.abs(skewMs) < SKEW_WARNING_MS) return [pass("clock", "agrees with the portal's")];
  const message = `this machine is ${durationText(Math.abs(skewMs))} ${skewMs > 0 ? "ahead of" : "behind"} the portal`;
  const fix =
    "Turn on time synchronisation (NTP). Certificates, the policy cache and event times depend on it.";
  return [(Math.abs(skewMs) < SKEW_FAILURE_MS ? warn : fail)("clock", message, fix)];
}
