import type { Child } from "hono/jsx";
import type { OutpostDetail } from "../../../shared/protocol/fleet.ts";
import { getSilence, setSilence } from "../../../shared/protocol/routes/alerts.ts";
import { Banner, Facts, PageHead } from "../../../shared/ui/blocks.tsx";
import { PostButton } from "../../../shared/ui/form.tsx";
import type { View, Visit } from "../../../shared/ui/site.ts";
import { countText, Text } from "../../../shared/ui/text.tsx";
import { Ago, Utc } from "../../../shared/ui/time.tsx";
import { Certificate, outpostPath, StatusBadges, Tiers, Version } from "../outpost-cells.tsx";

const REFRESH_S = 5;
const TABS = {
  "Cluster Health": "",
  "Heartbeat History": "/heartbeats",
  Timeline: "/timeline",
  "Audit log": "/audit",
};

/** What every page of one outpost shows above its own `content`. */
export async function framed(
  { call, may, params }: Visit,
  outpost: OutpostDetail,
  tab: keyof typeof TABS,
  content: Child,
): Promise<View> {
  const { starts_at, until, reason, silenced } = await call(getSilence, { params });
  const path = outpostPath(outpost.id);
  // The same keys may do all three.
  const actions = outpost.deregistered_at === null && may(setSilence) && (
    <>
      {until ? (
        <PostButton action={`${path}/unsilence`}>End silence</PostButton>
      ) : (
        <a class="button" href={`${path}/silence`}>
          Silence
        </a>
      )}
      <a class="button" href={`${path}/renew`}>
        Renew certificate
      </a>
      <a class="button red" href={`${path}/deregister`}>
        Deregister
      </a>
    </>
  );
  const hint = (
    <span class="parts">
      {outpost.region && <Text>{outpost.region}</Text>}
      <a href={`/?org_id=${outpost.org_id}`}>
        <Text>{outpost.org_name}</Text>
      </a>
      <Text mono>{outpost.id}</Text>
    </span>
  );
  const body = (
    <>
      <PageHead
        title={<Text>{outpost.name}</Text>}
        badges={<StatusBadges outpost={outpost} />}
        hint={hint}
        actions={actions}
      />
      <div id="reasons">
        <Reasons outpost={outpost} />
        {until && (
          <Banner tone="grey">
            Alerts{" "}
            {silenced ? (
              "are silenced"
            ) : (
              <>
                will be silenced from <Utc at={starts_at ?? ""} />
              </>
            )}{" "}
            until <Utc at={until} /> UTC
            {reason ? (
              <>
                : <Text wrap>{reason}</Text>
              </>
            ) : (
              "."
            )}
          </Banner>
        )}
      </div>
      <Facts
        of={{
          "Last heartbeat": <Ago at={outpost.last_heartbeat_at} />,
          Version: <Version of={outpost} />,
          "DLP tiers": <Tiers of={outpost.dlp_tiers_active} />,
          Certificate: <Certificate of={outpost} />,
          Policy: (
            <>
              <a href={`/policy?org_id=${outpost.org_id}`}>
                <Text mono>{outpost.policy_version}</Text>
              </a>
              {outpost.policy_lagging_nodes > 0 && (
                <small>{countText(outpost.policy_lagging_nodes, "node")} behind</small>
              )}
            </>
          ),
          "Audit backlog": <Text>{countText(outpost.audit_queue_depth, "event")}</Text>,
        }}
      />
      <nav class="tabs" aria-label="This outpost">
        {Object.entries(TABS).map(([label, suffix]) => (
          <a href={path + suffix} aria-current={label === tab ? "page" : undefined}>
            {label}
          </a>
        ))}
      </nav>
      {content}
    </>
  );
  return { title: `${outpost.name} · ${tab}`, section: "Outposts", refreshS: REFRESH_S, body };
}

function Reasons({ outpost: { deregistered_at, reasons, indicator } }: { outpost: OutpostDetail }) {
  if (deregistered_at) {
    return (
      <Banner tone="grey">
        Deregistered on <Utc at={deregistered_at} /> UTC. Its history and audit log stay.
      </Banner>
    );
  }
  if (reasons.length === 0) return null;
  return (
    <Banner tone={indicator === "green" ? "amber" : indicator}>
      <ul>
        {reasons.map((reason) => (
          <li>
            <Text wrap>{reason}</Text>
          </li>
        ))}
      </ul>
    </Banner>
  );
}
