import { randomUUID } from "node:crypto";
import { dirname } from "node:path";
import { isoTimeOrNull } from "../shared/clock.ts";
import type { Client } from "../shared/http/client.ts";
import { sendAuditBatch } from "../shared/protocol/routes/audit-log.ts";
import { requestCertificate } from "../shared/protocol/routes/credentials.ts";
import { auditChecks } from "./audit/checks.ts";
import { AuditSender } from "./audit/delivery/sender.ts";
import { createIntake, type Intake } from "./audit/intake/intake.ts";
import { openQueue } from "./audit/queue/open.ts";
import type { AuditQueue } from "./audit/queue/queue.ts";
import { Cluster, type PeerNetwork } from "./cluster/cluster.ts";
import { withPeerScheme } from "./cluster/config.ts";
import type { AgentConfig } from "./config.ts";
import { Gateway } from "./gateway/gateway.ts";
import { credentialChecks } from "./health/credential-check.ts";
import { Health } from "./health/health.ts";
import { Heartbeats } from "./heartbeat/heartbeats.ts";
import type { Snapshot } from "./heartbeat/payloads.ts";
import { ResourceMeter } from "./heartbeat/resources.ts";
import { PlatformBreakers } from "./platform/breakers.ts";
import { openPolicy } from "./policy/open.ts";
import type { PolicySource } from "./policy/source.ts";
import { named, type Runtime } from "./runtime.ts";
import { DlpService } from "./subsystems/dlp-service.ts";
import { GeoIpFile } from "./subsystems/geoip.ts";
import type { Certificates } from "./tls/certificates.ts";
import { certificateChecks } from "./tls/checks.ts";
import { Renewal } from "./tls/renewal.ts";

/** A node's features, wired together but not yet running. */
export interface NodeParts {
  config: AgentConfig;
  runtime: Runtime;
  instanceId: string;
  certificates: Certificates;
  health: Health;
  breakers: PlatformBreakers;
  cluster: Cluster;
  queue: AuditQueue;
  intake: Intake;
  /** Undefined without a portal. */
  sender: AuditSender | undefined;
  renewal: Renewal | undefined;
  policy: PolicySource | undefined;
  dlpService: DlpService | undefined;
  geoIp: GeoIpFile | undefined;
  gateway: Gateway;
  heartbeats: Heartbeats;
}

/** Everything that a node reaches over a network. */
export interface Links {
  certificates: Certificates;
  portal: Client;
  peers: PeerNetwork & { call: Client };
}

export async function assembleNode(config: AgentConfig, links: Links, runtime: Runtime): Promise<NodeParts> {
  const { nodeId, platform } = config;
  const { certificates, portal } = links;
  const { management } = platform;
  const { clock } = runtime;
  const startedMs = clock.monotonicMs();
  const instanceId = randomUUID();
  const health = new Health(named(runtime, "health"));
  const breakers = new PlatformBreakers(platform.breaker, named(runtime, "degradation"));

  const queue = await openQueue(config.audit, "node", named(runtime, "audit"));
  const policy = await openPolicy(config, portal, breakers, named(runtime, "policy"));
  certificates.announcedCas = () => policy?.caBundle;
  health.add(() => policy?.checks() ?? []);

  const sender =
    management &&
    new AuditSender(
      queue,
      (batch, signal) =>
        portal(sendAuditBatch, { params: management.params, body: { ...batch, node_id: nodeId }, signal }),
      breakers.add("audit_sync"),
      named(runtime, "audit"),
    );
  health.add(() => auditChecks(queue, sender));
  health.add(() => credentialChecks(breakers));

  const renewal =
    management &&
    new Renewal(
      config.tls,
      certificates,
      (csr, signal) => portal(requestCertificate, { params: management.params, body: { csr }, signal }),
      named(runtime, "certificate"),
    );
  health.add(certificateChecks(certificates, renewal, clock));

  const { subsystems } = config;
  const dlpService = subsystems.dlpService && new DlpService(subsystems.dlpService, links.peers.call);
  const geoIp = subsystems.geoIpPath === undefined ? undefined : new GeoIpFile(subsystems.geoIpPath);
  health.add(() => [dlpService, geoIp].flatMap((subsystem) => subsystem?.check ?? []));

  const self = { nodeId, instanceId, status: () => health.status() };
  const { dns } = config.cluster;
  const cluster = new Cluster(
    { ...config.cluster, dns: dns && withPeerScheme(dns, certificates.server !== undefined) },
    self,
    links.peers,
    named(runtime, "cluster"),
  );
  health.add(() => cluster.checks());

  const gateway = new Gateway(config, { queue, health, policy }, named(runtime, "gateway"));

  const meter = new ResourceMeter(clock, dirname(queue.file.path));
  const snapshot = (): Snapshot => ({
    nodeId,
    instanceId,
    uptimeS: Math.floor((clock.monotonicMs() - startedMs) / 1000),
    checks: health.checks(),
    cluster: config.cluster.enabled ? cluster.view() : undefined,
    queue: queue.report(),
    openBreakers: breakers.openNames(),
    certExpiry: isoTimeOrNull(certificates.identity.get().value?.validToMs),
    policy: policy?.active && { version: policy.active.version, syncedAt: policy.syncedAt },
    dlp: {
      tiers: [...(policy?.active?.bundle.dlp_rules.length ? ["regex"] : []), ...(dlpService?.tiers ?? [])],
      modelVersion: dlpService?.modelVersion,
    },
    endpoints: gateway.routes.endpoints(),
  });
  const heartbeats = new Heartbeats(
    platform,
    portal,
    { snapshot, resources: () => meter.measure() },
    named(runtime, "heartbeat"),
  );

  return {
    config,
    runtime,
    instanceId,
    certificates,
    health,
    breakers,
    cluster,
    queue,
    intake: createIntake(queue, clock),
    sender,
    renewal,
    policy,
    dlpService,
    geoIp,
    gateway,
    heartbeats,
  };
}
