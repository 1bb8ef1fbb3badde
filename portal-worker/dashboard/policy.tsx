import type { FC } from "hono/jsx";
import type { Parsed } from "../../shared/http/route.ts";
import { registerOutpost } from "../../shared/protocol/routes/outposts.ts";
import {
  getPolicy,
  getPolicyRollout,
  listPolicyHistory,
  rollBackPolicy,
} from "../../shared/protocol/routes/policy.ts";
import { Badge, Tag } from "../../shared/ui/badge.tsx";
import { Empty, Facts, PageHead, Section } from "../../shared/ui/blocks.tsx";
import { FormCard, Select } from "../../shared/ui/form.tsx";
import { withQuery } from "../../shared/ui/origin.ts";
import type { FormPage } from "../../shared/ui/pages.tsx";
import type { View, Visit } from "../../shared/ui/site.ts";
import { type Column, Pager, Table, withoutActions } from "../../shared/ui/table.tsx";
import { Code, countText, None, numberText, Text } from "../../shared/ui/text.tsx";
import { Ago, Utc } from "../../shared/ui/time.tsx";
import { orgOptions, orgsToChooseFrom } from "./org-choice.ts";
import { outpostPath } from "./outpost-cells.tsx";

/** Slower than the other pages, because each refresh reads a row for every node. */
const REFRESH_S = 30;
const PAGE_ITEMS = 10;
const MAX_BUNDLE_CHARS = 100_000;

type Rollout = Parsed<typeof getPolicyRollout.reply>;
type Publication = Parsed<typeof listPolicyHistory.reply>["items"][number];

export async function policyView(visit: Visit): Promise<View> {
  const { call, may, query, url } = visit;
  const { orgs } = await orgsToChooseFrom(visit);
  const view = { title: "Policy", section: "Policy", refreshS: REFRESH_S };
  const org_id = query.org_id?.toLowerCase() || orgs[0]?.id;
  if (!org_id) {
    const body = (
      <Empty>
        <h1>No policy yet</h1>
        <p>A policy belongs to an organisation, and the first one is made with the first outpost.</p>
        {may(registerOutpost) && (
          <a class="button primary" href="/register">
            Register an outpost
          </a>
        )}
      </Empty>
    );
    return { ...view, body };
  }
  const params = { org_id };
  const [{ version, published_at, ...bundle }, history, rollout] = await Promise.all([
    call(getPolicy, { params, query: { version: query.version } }),
    call(listPolicyHistory, { params, query: { limit: PAGE_ITEMS, offset: query.history } }),
    call(getPolicyRollout, { params, query: { limit: PAGE_ITEMS, offset: query.offset } }),
  ]);
  const text = JSON.stringify(bundle, null, 2);
  const columns = historyColumns(url, org_id, rollout.version);
  const choice = orgs.length > 1 && (
    <form class="actions">
      <Select bare name="org_id" label="Organisation" value={org_id} options={orgOptions(orgs)} />
      <button type="submit">Show</button>
    </form>
  );
  const body = (
    <>
      <PageHead
        title="Policy"
        hint={
          <>
            What every node of an organisation enforces. Change it with <code>outpost policy publish</code>.
          </>
        }
        actions={choice}
      />
      <Spread rollout={rollout} />
      <Section
        id="bundle"
        title={version === rollout.version ? "Current bundle" : "Earlier bundle"}
        hint={
          <>
            <Text mono>{version}</Text>,{" "}
            {published_at ? (
              <>
                published <Ago at={published_at} />
              </>
            ) : (
              "never published"
            )}
            : {countText(bundle.routes.length, "route")} and {countText(bundle.dlp_rules.length, "DLP rule")}.
          </>
        }
      >
        <Code>{text.slice(0, MAX_BUNDLE_CHARS)}</Code>
        {text.length > MAX_BUNDLE_CHARS && (
          <small>
            Cut at {numberText(MAX_BUNDLE_CHARS)} characters. <code>outpost policy show</code> gives all of
            it.
          </small>
        )}
      </Section>
      <Section id="lagging" title="Nodes that are behind">
        <Table
          label="Nodes that are behind"
          columns={LAGGING_COLUMNS}
          rows={rollout.lagging.items}
          identify={(node) => node.outpost_id + node.node_id}
          empty="No node is behind."
        />
        <Pager page={rollout.lagging} url={url} label="Pages of nodes" anchor="lagging" />
      </Section>
      <Section id="history" title="History">
        <Table
          label="Publications"
          columns={may(rollBackPolicy) ? columns : withoutActions(columns)}
          rows={history.items}
          identify={(row) => row.published_at}
          empty="Nothing has been published, so nodes have the empty bundle."
        />
        <Pager page={history} url={url} label="Pages of publications" parameter="history" anchor="history" />
      </Section>
    </>
  );
  return { ...view, body };
}

const Spread: FC<{ rollout: Rollout }> = ({ rollout: { version, nodes, up_to_date, lagging } }) => (
  <Facts
    of={{
      "Current version": <Text mono>{version}</Text>,
      "Nodes that have it": (
        <>
          {numberText(up_to_date)} of {numberText(nodes)}
          <progress
            value={up_to_date}
            max={Math.max(1, nodes)}
            aria-label="Nodes that have the current version"
          />
        </>
      ),
      Rollout:
        nodes === 0 ? (
          <None>No nodes</None>
        ) : lagging.total === 0 ? (
          <Badge tone="green">Complete</Badge>
        ) : (
          <Badge tone="amber">{countText(lagging.total, "node")} behind</Badge>
        ),
    }}
  />
);

const LAGGING_COLUMNS: Column<Rollout["lagging"]["items"][number]>[] = [
  {
    title: "Outpost",
    cell: (node) => (
      <a class="name" href={outpostPath(node.outpost_id)}>
        <Text>{node.outpost_name}</Text>
      </a>
    ),
  },
  { title: "Node", cell: (node) => <Text>{node.node_id}</Text> },
  {
    title: "Has",
    cell: ({ policy_version }) =>
      policy_version ? <Text mono>{policy_version}</Text> : <None>No policy</None>,
  },
  { title: "Last heartbeat", cell: (node) => <Ago at={node.last_heartbeat_at} /> },
];

const historyColumns = (url: URL, org_id: string, currentVersion: string): Column<Publication>[] => [
  {
    title: "Version",
    cell: ({ version, current, rollback }) => (
      <span class="inline">
        <a href={`${withQuery(url, { version })}#bundle`}>
          <Text mono>{version}</Text>
        </a>
        {current && <Tag tone="green">Current</Tag>}
        {rollback && <Tag>Rollback</Tag>}
      </span>
    ),
  },
  { title: "Published (UTC)", cell: ({ published_at }) => <Utc at={published_at} /> },
  {
    title: "Actions",
    action: true,
    cell: ({ version }) =>
      version !== currentVersion && (
        <a class="button small" href={`/policy/rollback?${new URLSearchParams({ org_id, version })}`}>
          Roll back to this
        </a>
      ),
  },
];

const policyPath = (org_id = ""): string => `/policy?${new URLSearchParams({ org_id })}`;

export const rollBackForm: FormPage = {
  needs: rollBackPolicy,

  async view(visit, form) {
    const { org_id, version } = visit.query;
    const [bundle, { chosen }] = await Promise.all([
      visit.call(getPolicy, { params: { org_id }, query: { version } }),
      orgsToChooseFrom(visit),
    ]);
    const title = "Roll back the policy";
    const body = (
      <FormCard title={title} form={form} submit="Roll back" destructive cancel={policyPath(org_id)}>
        <input type="hidden" name="version" value={bundle.version} />
        <p>
          Version <Text mono>{bundle.version}</Text> is published again, and every node of{" "}
          <strong>
            <Text wrap>{chosen?.name ?? ""}</Text>
          </strong>{" "}
          takes it at its next sync.
        </p>
      </FormCard>
    );
    return { title, section: "Policy", body };
  },

  async submit({ call, query: { org_id } }, values) {
    const { version, warnings } = await call(rollBackPolicy, {
      params: { org_id },
      body: { version: values.version },
    });
    const text = [`Version ${version} is current again.`, ...warnings].join(" ");
    return { goTo: policyPath(org_id), notice: { tone: warnings.length > 0 ? "amber" : "green", text } };
  },
};
