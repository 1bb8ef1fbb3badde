import type { FC } from "hono/jsx";
import type { Parsed } from "../../../shared/http/route.ts";
import type { PeerView } from "../../../shared/protocol/cluster-health.ts";
import type { Check } from "../../../shared/protocol/health.ts";
import { getAdminStatus } from "../../../shared/protocol/routes/node-health.ts";
import { Badge, BreakerBadge, HEALTH_TONES, HealthBadge } from "../../../shared/ui/badge.tsx";
import { Banner, Facts, PageHead, Section } from "../../../shared/ui/blocks.tsx";
import { ENDPOINT_COLUMNS } from "../../../shared/ui/endpoint-columns.tsx";
import { PostButton } from "../../../shared/ui/form.tsx";
import type { View, Visit } from "../../../shared/ui/site.ts";
import { type Column, Table } from "../../../shared/ui/table.tsx";
import { None, Text } from "../../../shared/ui/text.tsx";
import { Ago, Since, Utc } from "../../../shared/ui/time.tsx";
import { PlatformSection, Reachability } from "./platform-section.tsx";
import { queueSections } from "./queue-sections.tsx";

type Status = Parsed<typeof getAdminStatus.reply>;

const REFRESH_S = 3;
const CHECK_LOOKS = {
  fail: ["red", "Failing"],
  warn: ["amber", "Warning"],
  pass: ["green", "Passing"],
} as const;

export async function healthView(visit: Visit): Promise<View> {
  const status = await visit.call(getAdminStatus);
  const { node_id, cluster, policy } = status;
  const checks = Object.keys(CHECK_LOOKS).flatMap((kind) =>
    status.checks.filter((check) => check.status === kind),
  );
  return {
    title: node_id,
    refreshS: REFRESH_S,
    body: (
      <>
        <PageHead
          title={<Text>{node_id}</Text>}
          badges={<HealthBadge status={status.node_status} />}
          hint={`Version ${status.version}`}
          actions={policy && <PostButton action="/sync-policy">Sync policy now</PostButton>}
        />
        <Problems status={status} />
        {status.degraded_since && (
          <Banner tone="amber">
            <strong>
              In degradation mode for <Since at={status.degraded_since} />.
            </strong>{" "}
            Calls to the platform are failing. Audit events stay on disk and are sent when it answers again.
          </Banner>
        )}
        <Summary status={status} />
        {await queueSections(visit)}
        <PlatformSection status={status} />
        <Section
          id="peers"
          title="Peers"
          actions={
            cluster.peer_count > 0 && (
              <Badge tone={HEALTH_TONES[cluster.cluster_status]}>Cluster {cluster.cluster_status}</Badge>
            )
          }
        >
          <Table label="Peers" columns={PEER_COLUMNS} rows={cluster.peers} empty="This node has no peers." />
        </Section>
        <Section id="endpoints" title="Gateway endpoints">
          <Table
            label="Gateway endpoints"
            columns={ENDPOINT_COLUMNS}
            rows={status.endpoints}
            empty="The policy has no routes."
          />
        </Section>
        <Section id="checks" title="Checks">
          <Table label="Checks" columns={CHECK_COLUMNS} rows={checks} empty="Nothing is checked." />
        </Section>
      </>
    ),
  };
}

/** Why the node is not healthy. Open breakers have a banner of their own. */
const Problems: FC<{ status: Status }> = ({ status: { checks, breakers, node_status } }) => {
  const problems = checks.filter(
    ({ name, status, since }) => status !== "pass" && (since || !(name in breakers)),
  );
  return problems.length === 0 ? null : (
    <Banner tone={node_status === "unhealthy" ? "red" : "amber"}>
      <ul>
        {problems.map(({ name, message }) => (
          <li>
            <Text wrap>{`${name}: ${message}`}</Text>
          </li>
        ))}
      </ul>
    </Banner>
  );
};

const Summary: FC<{ status: Status }> = ({ status }) => {
  const { policy, cert_expiry, degraded_since } = status;
  return (
    <Facts
      of={{
        Platform: <Reachability status={status} />,
        "Degradation mode": degraded_since ? <Badge tone="amber">On</Badge> : "Off",
        Policy: policy?.version ? (
          <>
            <Text mono>{policy.version}</Text>
            {policy.last_sync_at && (
              <small>
                Synced <Ago at={policy.last_sync_at} />
              </small>
            )}
          </>
        ) : (
          <None>{policy ? "None yet" : "Not configured"}</None>
        ),
        "Certificate expiry": cert_expiry ? (
          <>
            <Utc at={cert_expiry} dateOnly />
            <small>
              <Ago at={cert_expiry} />
            </small>
          </>
        ) : (
          <None>No certificate</None>
        ),
      }}
    />
  );
};

const PEER_COLUMNS: Column<PeerView>[] = [
  {
    title: "Peer",
    size: "wide",
    cell: ({ node_id, url }) => (
      <>
        <strong>
          <Text>{node_id ?? "Not yet identified"}</Text>
        </strong>
        <small>
          <Text mono>{url}</Text>
        </small>
      </>
    ),
  },
  {
    title: "Status",
    cell: (peer) =>
      peer.circuit_breaker === "closed" ? (
        <HealthBadge status={peer.status} />
      ) : (
        <Badge tone="red">Unreachable</Badge>
      ),
  },
  { title: "Breaker", cell: (peer) => <BreakerBadge state={peer.circuit_breaker} /> },
  { title: "Latency", cell: ({ latency_ms }) => (latency_ms === null ? <None /> : `${latency_ms} ms`) },
  { title: "Last checked", cell: (peer) => <Ago at={peer.last_checked} /> },
];

const CHECK_COLUMNS: Column<Check>[] = [
  { title: "Check", size: "wide", cell: ({ name }) => <Text mono>{name}</Text> },
  {
    title: "Result",
    size: "medium",
    cell: ({ status, since }) => (
      <>
        <Badge tone={CHECK_LOOKS[status][0]}>{CHECK_LOOKS[status][1]}</Badge>
        {since && (
          <small>
            For <Since at={since} />
          </small>
        )}
      </>
    ),
  },
  { title: "Detail", cell: ({ message }) => <Text wrap>{message}</Text> },
];
