import { durationText } from "../../../shared/duration-text.ts";
import { invalid } from "../../../shared/protocol/errors.ts";
import { type Page, pageQuery } from "../../../shared/protocol/fields.ts";
import type { NodeState, OutpostDetail } from "../../../shared/protocol/fleet.ts";
import { getOutpost, retireNode } from "../../../shared/protocol/routes/outposts.ts";
import { validate } from "../../../shared/protocol/validate.ts";
import { Badge, Tag } from "../../../shared/ui/badge.tsx";
import { Section } from "../../../shared/ui/blocks.tsx";
import { ENDPOINT_COLUMNS } from "../../../shared/ui/endpoint-columns.tsx";
import type { View, Visit } from "../../../shared/ui/site.ts";
import { type Column, Pager, Table, withoutActions } from "../../../shared/ui/table.tsx";
import { None, numberText, Text } from "../../../shared/ui/text.tsx";
import { Ago } from "../../../shared/ui/time.tsx";
import { outpostPath, QueueDepth, Version } from "../outpost-cells.tsx";
import { framed } from "./frame.tsx";
import { Matrix } from "./matrix.tsx";
import { type JudgedNode, judgeNodes, sightsOf } from "./reach.ts";

const PAGE_ITEMS = 10;

export async function clusterView(visit: Visit): Promise<View> {
  const { call, may, params, query, url } = visit;
  const outpost = await call(getOutpost, { params });
  const sights = sightsOf(outpost.nodes);
  const nodes = judgeNodes(outpost.nodes, sights);
  const endpoints = outpost.nodes
    .filter((node) => node.presence === "reporting")
    .flatMap(({ node_id, endpoints }) => endpoints.map((endpoint) => ({ ...endpoint, node_id })))
    .sort((a, b) => Number(a.healthy) - Number(b.healthy) || b.consecutive_5xx - a.consecutive_5xx);
  const [nodePage, endpointPage] = [pageOf(nodes, query.offset), pageOf(endpoints, query.endpoints)];
  return framed(
    visit,
    outpost,
    "Cluster Health",
    <>
      <Section id="nodes" title="Nodes">
        <Table
          label="Nodes"
          columns={may(retireNode) ? nodeColumns(outpost) : withoutActions(nodeColumns(outpost))}
          rows={nodePage.items}
          identify={(node) => node.node_id}
          empty={
            <>
              No node has reported. Start one with <code>outpost agent --config outpost.env</code>
            </>
          }
        />
        <Pager page={nodePage} url={url} label="Pages of nodes" />
      </Section>
      <Matrix nodes={nodes} sights={sights} />
      <Section id="endpoints" title="Gateway endpoints" hint="Each node ejects failing endpoints by itself.">
        <Table<(typeof endpoints)[number]>
          label="Gateway endpoints"
          columns={[
            ...ENDPOINT_COLUMNS,
            { title: "Node", size: "medium", cell: (row) => <Text>{row.node_id}</Text> },
          ]}
          rows={endpointPage.items}
          empty="No node reports an endpoint. They come from the routes in the policy."
        />
        <Pager
          page={endpointPage}
          url={url}
          label="Pages of endpoints"
          parameter="endpoints"
          anchor="endpoints"
        />
      </Section>
    </>,
  );
}

function pageOf<Item>(all: Item[], start: string | undefined): Page<Item> {
  const asked = validate(pageQuery, { offset: start || undefined, limit: PAGE_ITEMS }, "query");
  if (!asked.ok) throw invalid(asked.complaint);
  const { offset, limit } = asked.value;
  return { items: all.slice(offset, offset + limit), total: all.length, offset, limit };
}

const nodeColumns = (outpost: OutpostDetail): Column<JudgedNode>[] => {
  const about = (suffix: string, { node_id }: NodeState): string =>
    `${outpostPath(outpost.id)}/${suffix}?${new URLSearchParams({ node_id })}`;
  return [
    {
      title: "Node",
      size: "medium",
      cell: (node) => (
        <>
          <a class="name" href={about("heartbeats", node)}>
            <Text>{node.node_id}</Text>
          </a>
          {node.presence === "reporting" && !node.verdict.mayBeDead && (
            <small>Up {durationText(node.uptime_seconds * 1000)}</small>
          )}
        </>
      ),
    },
    {
      title: "State",
      size: "wide",
      cell: ({ verdict, presence, problems, open_breakers }) => {
        const breakers = open_breakers.length > 0 ? [`Open breakers: ${open_breakers.join(", ")}`] : [];
        const own = presence === "reporting" ? [...problems.map(({ message }) => message), ...breakers] : [];
        return (
          <>
            <Badge tone={verdict.tone}>{verdict.label}</Badge>
            {[verdict.explanation, ...own].map(
              (text) =>
                text && (
                  <small class="reason">
                    <Text wrap>{text}</Text>
                  </small>
                ),
            )}
          </>
        );
      },
    },
    { title: "Last heartbeat", cell: (node) => <Ago at={node.last_heartbeat_at} /> },
    { title: "Version", cell: (node) => <Version of={node} /> },
    {
      title: "Policy",
      cell: ({ policy_version, policy_lagging, presence }) => (
        <span class="inline">
          {policy_version ? <Text mono>{policy_version}</Text> : <None />}
          {policy_lagging && presence !== "retired" && <Tag tone="amber">Behind</Tag>}
        </span>
      ),
    },
    {
      title: "Queue",
      size: "narrow",
      cell: (node) => (
        <>
          <QueueDepth of={node} />
          {Boolean(node.audit_queue?.quarantined) && (
            <small>
              <Text wrap>{`${numberText(node.audit_queue?.quarantined ?? 0)} in quarantine`}</Text>
            </small>
          )}
        </>
      ),
    },
    {
      title: "Actions",
      size: "narrow",
      action: true,
      cell: (node) =>
        outpost.deregistered_at === null &&
        node.presence !== "retired" &&
        (node.presence === "silent" || node.verdict.tone === "red") && (
          <a class="button small" href={about("retire", node)}>
            Retire
          </a>
        ),
    },
  ];
};
