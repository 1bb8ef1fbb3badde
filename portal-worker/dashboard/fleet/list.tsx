import type { FC } from "hono/jsx";
import type { FleetCounts, OutpostRow } from "../../../shared/protocol/fleet.ts";
import { getFleetCounts, listFleet, registerOutpost } from "../../../shared/protocol/routes/outposts.ts";
import { Empty, PageHead } from "../../../shared/ui/blocks.tsx";
import { Select } from "../../../shared/ui/form.tsx";
import { withQuery } from "../../../shared/ui/origin.ts";
import type { Fields, View, Visit } from "../../../shared/ui/site.ts";
import { type Column, Pager, Table } from "../../../shared/ui/table.tsx";
import { Code, countText, numberText, Text } from "../../../shared/ui/text.tsx";
import { Ago } from "../../../shared/ui/time.tsx";
import { orgOptions, orgsToChooseFrom } from "../org-choice.ts";
import { Certificate, outpostPath, StatusBadges, Tiers, Version } from "../outpost-cells.tsx";

const REFRESH_S = 5;

const TILES: { count: keyof FleetCounts; label: string; tone?: string; filter: Fields }[] = [
  { count: "total", label: "All", filter: {} },
  { count: "red", label: "Offline or unhealthy", tone: "red", filter: { indicator: "red" } },
  { count: "amber", label: "Stale or degraded", tone: "amber", filter: { indicator: "amber" } },
  { count: "green", label: "Healthy", tone: "green", filter: { indicator: "green" } },
  { count: "grey", label: "Pending", tone: "grey", filter: { indicator: "grey" } },
  { count: "deregistered", label: "Deregistered", filter: { status: "deregistered" } },
];

export async function fleetView(visit: Visit): Promise<View> {
  const { call, may, url, query } = visit;
  const { q, org_id, indicator, status, offset } = query;
  // One after the other: the first brings the stored states up to date for both.
  const counts = await call(getFleetCounts, { query: { org_id } });
  const [page, { orgs, chosen }] = await Promise.all([
    call(listFleet, { query: { q, org_id, indicator, status, offset, order: "trouble" } }),
    orgsToChooseFrom(visit),
  ]);
  const trouble = counts.red + counts.amber;
  const register = may(registerOutpost) && (
    <a class="button primary" href={chosen ? `/register?org_id=${chosen.id}` : "/register"}>
      Register an outpost
    </a>
  );
  const view = {
    title: trouble > 0 ? `(${trouble}) Outposts` : "Outposts",
    section: "Outposts",
    refreshS: REFRESH_S,
  };
  if (counts.total === 0 && !org_id) {
    const command = `export PORTAL_URL=${url.origin} PORTAL_API_KEY=<admin key>
outpost register --name edge-1 --out edge-1
outpost agent --config edge-1/outpost.env`;
    const body = (
      <Empty>
        <h1>Add your first outpost</h1>
        <p>
          An outpost is one node, or a cluster of nodes, in your network. Register it, start a node, and it
          appears here.
        </p>
        {register}
        <p>Or from a terminal:</p>
        <Code>{command}</Code>
      </Empty>
    );
    return { ...view, body };
  }
  const body = (
    <>
      <PageHead title="Outposts" hint="Those in trouble come first." actions={register} />
      <Tiles counts={counts} visit={visit} />
      <search>
        <form class="toolbar" action="/">
          {Object.entries({ indicator, status }).map(
            ([name, value]) => value && <input type="hidden" name={name} value={value} />,
          )}
          <input
            type="search"
            name="q"
            value={q}
            maxlength={128}
            dir="auto"
            aria-label="Search outposts"
            placeholder="Search by name, region or id"
          />
          {orgs.length > 1 && (
            <Select
              bare
              name="org_id"
              label="Organisation"
              value={chosen?.id}
              options={[["", "All organisations"], ...orgOptions(orgs)]}
            />
          )}
          <button type="submit">Search</button>
          {(q || org_id || indicator || status) && <a href="/">Clear filters</a>}
          <span class="muted">
            {page.total_capped && "More than "}
            {countText(page.total, "outpost")}
          </span>
        </form>
      </search>
      <Table
        label="Outposts"
        columns={columns(orgs.length > 1 && !chosen)}
        rows={page.items}
        identify={({ id }) => id}
        empty="No outpost matches."
      />
      <Pager page={page} url={url} label="Pages of outposts" />
    </>
  );
  return { ...view, body };
}

const Tiles: FC<{ counts: FleetCounts; visit: Visit }> = ({ counts, visit: { url, query } }) => (
  <nav class="tiles" aria-label="Filter by state">
    {TILES.map(({ count, label, tone, filter: { indicator = "", status = "" } }) => (
      <a
        class={`card ${tone ?? ""}${counts[count] > 0 && (tone === "red" || tone === "amber") ? " alarming" : ""}`}
        href={withQuery(url, { indicator, status, offset: 0 })}
        aria-current={
          indicator === (query.indicator ?? "") && status === (query.status ?? "") ? "true" : undefined
        }
      >
        <span class="figure">{numberText(counts[count])}</span>{" "}
        <span class={tone && `mark ${tone}`}>{label}</span>
      </a>
    ))}
  </nav>
);

const columns = (withOrg: boolean): Column<OutpostRow>[] => [
  {
    title: "Outpost",
    size: "large",
    cell: ({ id, name, region, org_name }) => (
      <>
        <a class="name" href={outpostPath(id)}>
          <Text>{name}</Text>
        </a>
        <small class="parts">
          {region && <Text>{region}</Text>}
          {withOrg && <Text>{org_name}</Text>}
        </small>
      </>
    ),
  },
  {
    title: "Status",
    size: "wide",
    cell: (outpost) => {
      const reasons = outpost.status === "deregistered" ? [] : outpost.reasons;
      return (
        <>
          <StatusBadges outpost={outpost} />
          {reasons.map((reason) => (
            <small class="reason">
              <Text wrap>{reason}</Text>
            </small>
          ))}
        </>
      );
    },
  },
  {
    title: "Last heartbeat",
    cell: ({ last_heartbeat_at, node_count }) => (
      <>
        <Ago at={last_heartbeat_at} />
        {node_count > 0 && <small>{countText(node_count, "node")}</small>}
      </>
    ),
  },
  { title: "Version", cell: (outpost) => <Version of={outpost} /> },
  { title: "DLP tiers", cell: (outpost) => <Tiers of={outpost.dlp_tiers_active} /> },
  { title: "Certificate", cell: (outpost) => <Certificate of={outpost} /> },
];
