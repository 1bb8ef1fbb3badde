import { durationText } from "../../../shared/duration-text.ts";
import type { HeartbeatRecord } from "../../../shared/protocol/fleet.ts";
import { listHeartbeats } from "../../../shared/protocol/routes/heartbeats.ts";
import { getOutpost } from "../../../shared/protocol/routes/outposts.ts";
import { getSeries, MAX_SERIES_NODES, SERIES_RANGES } from "../../../shared/protocol/routes/series.ts";
import { HealthBadge } from "../../../shared/ui/badge.tsx";
import { Section } from "../../../shared/ui/blocks.tsx";
import { Select } from "../../../shared/ui/form.tsx";
import type { View, Visit } from "../../../shared/ui/site.ts";
import { type Column, Pager, Table } from "../../../shared/ui/table.tsx";
import { capitalised, None, Text } from "../../../shared/ui/text.tsx";
import { Ago, Utc } from "../../../shared/ui/time.tsx";
import { Percent, QueueDepth } from "../outpost-cells.tsx";
import { CHART_SCRIPTS, Charts } from "./charts.tsx";
import { framed } from "./frame.tsx";
import { sinceRegistration } from "./stretches.ts";
import { Strips } from "./strips.tsx";

/** Slower than the other pages, because each refresh reads the whole range. */
const REFRESH_S = 30;
const RANGE_LABELS = { "1h": "Last hour", "6h": "Last 6 hours", "24h": "Last 24 hours" };

export async function historyView(visit: Visit): Promise<View> {
  const { call, params, url } = visit;
  const { node_id, range, offset } = visit.query;
  const [outpost, fullSeries, page] = await Promise.all([
    call(getOutpost, { params }),
    call(getSeries, { params, query: { node_id, range } }),
    call(listHeartbeats, { params, query: { node_id, offset } }),
  ]);
  const series = sinceRegistration(fullSeries, outpost.created_at);
  const hint = [
    `A gap is more than ${durationText(series.silence_seconds * 1000)} without a heartbeat. Times are UTC.`,
    series.truncated && "The range is cut short, because it holds too many heartbeats.",
    series.nodes.length === MAX_SERIES_NODES &&
      outpost.nodes.length > MAX_SERIES_NODES &&
      `These are the first ${MAX_SERIES_NODES} nodes; choose any other by name.`,
  ];
  const choice = (
    <form class="actions">
      <Select
        bare
        name="node_id"
        label="Node"
        value={node_id}
        options={[
          ["", "All nodes"],
          ...outpost.nodes.map((node): [string, string] => [node.node_id, node.node_id]),
        ]}
      />
      <Select
        bare
        name="range"
        label="Range"
        value={range}
        options={SERIES_RANGES.map((key) => [key, RANGE_LABELS[key]])}
      />
      <button type="submit">Show</button>
    </form>
  );
  const content = (
    <>
      <Section id="series" title="Over time" hint={hint.filter(Boolean).join(" ")} actions={choice}>
        {series.nodes.length > 0 ? (
          <>
            <Strips series={series} />
            <Charts series={series} />
          </>
        ) : (
          <p class="nothing">No heartbeat in this range.</p>
        )}
      </Section>
      <Section id="heartbeats" title="Heartbeats" hint="Newest first.">
        <Table label="Heartbeats" columns={COLUMNS} rows={page.items} empty="No heartbeats here." />
        <Pager page={page} url={url} label="Pages of heartbeats" anchor="heartbeats" />
      </Section>
    </>
  );
  return {
    ...(await framed(visit, outpost, "Heartbeat History", content)),
    scripts: CHART_SCRIPTS,
    refreshS: REFRESH_S,
  };
}

const COLUMNS: Column<HeartbeatRecord>[] = [
  {
    title: "Received (UTC)",
    size: "medium",
    cell: ({ received_at, channel }) => (
      <>
        <Utc at={received_at} />
        <small>{capitalised(channel)} channel</small>
      </>
    ),
  },
  {
    title: "Node",
    cell: ({ node_id, uptime_seconds }) => (
      <>
        <Text>{node_id}</Text>
        <small>
          <Text>{`Up ${durationText(uptime_seconds * 1000)}`}</Text>
        </small>
      </>
    ),
  },
  { title: "Status", cell: ({ status }) => <HealthBadge status={status} /> },
  {
    title: "Version, DLP",
    cell: ({ version, dlp_tiers_active }) => (
      <>
        <Text>{version}</Text>
        <small>
          <Text>{dlp_tiers_active?.join(", ") ?? ""}</Text>
        </small>
      </>
    ),
  },
  {
    title: "Policy",
    size: "medium",
    cell: ({ policy_version, last_sync_at }) => (
      <>
        {policy_version ? <Text mono>{policy_version}</Text> : <None />}
        {last_sync_at && (
          <small>
            Synced <Ago at={last_sync_at} />
          </small>
        )}
      </>
    ),
  },
  {
    title: "Certificate",
    cell: ({ cert_expiry }) => (cert_expiry ? <Utc at={cert_expiry} dateOnly /> : <None />),
  },
  {
    title: "CPU, memory, disk",
    size: "medium",
    cell: ({ resource_usage: usage }) => (
      <span class="parts">
        <Percent of={usage?.cpu_percent} />
        <Percent of={usage?.memory_percent} />
        <Percent of={usage?.disk_percent} />
      </span>
    ),
  },
  { title: "Queue", size: "narrow", cell: (record) => <QueueDepth of={record} /> },
];
