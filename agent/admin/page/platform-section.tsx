import type { FC } from "hono/jsx";
import type { Parsed } from "../../../shared/http/route.ts";
import type { BreakerState } from "../../../shared/protocol/cluster-health.ts";
import type { AttemptSummary, getAdminStatus } from "../../../shared/protocol/routes/node-health.ts";
import { Badge, BreakerBadge } from "../../../shared/ui/badge.tsx";
import { Section } from "../../../shared/ui/blocks.tsx";
import { type Column, Table } from "../../../shared/ui/table.tsx";
import { capitalised, countText, None, Text } from "../../../shared/ui/text.tsx";
import { Ago } from "../../../shared/ui/time.tsx";

type Props = { status: Parsed<typeof getAdminStatus.reply> };
type Link = AttemptSummary & { name: string; state?: BreakerState };

function linksOf({ breakers, heartbeats }: Props["status"]): Link[] {
  return [
    ...Object.entries(breakers).map(([name, link]) => ({ ...link, name: capitalised(name) })),
    ...Object.entries(heartbeats).map(([name, link]) => ({
      ...link,
      name: `${capitalised(name)} heartbeat`,
    })),
  ];
}

/** The latest attempt decides: a link with a long interval still shows a success from before an outage. */
export const Reachability: FC<Props> = ({ status }) => {
  const links = linksOf(status);
  if (links.length === 0) return <None>Not configured</None>;
  const attemptMs = (link: Link): number => Date.parse(link.last_attempt_at ?? "") || 0;
  const [latest] = links
    .filter((link) => link.last_success_at ?? link.last_error)
    .sort((a, b) => attemptMs(b) - attemptMs(a));
  if (!latest) return <Badge tone="grey">Not tried yet</Badge>;
  const failing = links.some((link) => link.consecutive_failures > 0);
  return (
    <>
      {latest.consecutive_failures > 0 ? (
        <Badge tone="red">Unreachable</Badge>
      ) : (
        <Badge tone={failing ? "amber" : "green"}>{failing ? "Partly reachable" : "Reachable"}</Badge>
      )}
      <small>
        Last success:{" "}
        <Ago
          at={links
            .flatMap((link) => link.last_success_at ?? [])
            .sort()
            .at(-1)}
          otherwise="never"
        />
      </small>
    </>
  );
};

const COLUMNS: Column<Link>[] = [
  { title: "Call", size: "wide", cell: ({ name }) => <strong>{name}</strong> },
  {
    title: "Breaker",
    size: "medium",
    cell: ({ state }) => (state ? <BreakerBadge state={state} /> : <None />),
  },
  { title: "Last success", size: "medium", cell: (link) => <Ago at={link.last_success_at} /> },
  {
    title: "Failures",
    cell: ({ consecutive_failures, last_error }) =>
      consecutive_failures === 0 ? (
        <None>None</None>
      ) : (
        <>
          {countText(consecutive_failures, "failure")} in a row
          <small>
            <Text wrap>{last_error ?? ""}</Text>
          </small>
        </>
      ),
  },
];

export const PlatformSection: FC<Props> = ({ status }) => (
  <Section id="platform" title="Platform">
    <Table
      label="Calls to the platform"
      columns={COLUMNS}
      rows={linksOf(status)}
      empty="This node runs without a portal: PLATFORM_MANAGEMENT_URL is not set."
    />
  </Section>
);
