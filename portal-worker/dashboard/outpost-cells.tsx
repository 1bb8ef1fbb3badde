import { type FC, useContext } from "hono/jsx";
import type { NodeState, OutpostRow } from "../../shared/protocol/fleet.ts";
import { MAX_PENDING_REPORTED } from "../../shared/protocol/heartbeat.ts";
import { Badge, Tag } from "../../shared/ui/badge.tsx";
import { capitalised, None, numberText, Text } from "../../shared/ui/text.tsx";
import { Ago, Now, Utc } from "../../shared/ui/time.tsx";

export const outpostPath = (id = ""): string => `/outposts/${encodeURIComponent(id)}`;

/** While heartbeats arrive, the word comes from the cluster: a check-in alone is not health. */
export const StatusBadges: FC<{ outpost: OutpostRow }> = ({ outpost }) => (
  <span class="inline">
    <Badge tone={outpost.indicator}>
      {capitalised(outpost.status === "healthy" ? (outpost.cluster_status ?? "healthy") : outpost.status)}
    </Badge>
    {outpost.silenced_until && <Tag>Silenced</Tag>}
  </span>
);

export const Version: FC<{ of: Pick<OutpostRow, "version" | "update_available"> }> = ({ of }) =>
  of.version === null ? (
    <None />
  ) : (
    <span class="inline">
      <Text>{of.version}</Text>
      {of.update_available && <Tag tone="blue">Update available</Tag>}
    </span>
  );

export const Tiers: FC<{ of: string[] | null }> = ({ of }) =>
  of?.length ? (
    <span class="inline">
      {of.map((tier) => (
        <Tag>
          <Text>{tier}</Text>
        </Tag>
      ))}
    </span>
  ) : (
    <None />
  );

export const Certificate: FC<{ of: OutpostRow }> = ({ of: { cert_expiry, cert_expiring } }) =>
  cert_expiry === null ? (
    <None />
  ) : (
    <span class="inline">
      <Utc at={cert_expiry} dateOnly />
      {cert_expiring && <Expiry at={cert_expiry} />}
    </span>
  );

const Expiry: FC<{ at: string }> = ({ at }) =>
  Date.parse(at) <= useContext(Now) ? (
    <Tag tone="red">Expired</Tag>
  ) : (
    <Tag tone="amber">
      Expires&nbsp;
      <Ago at={at} />
    </Tag>
  );

export const Percent: FC<{ of: number | null | undefined }> = ({ of }) =>
  typeof of === "number" ? <Text>{`${Math.round(of)}%`}</Text> : <None />;

export const QueueDepth: FC<{ of: Pick<NodeState, "audit_queue" | "pending_audit_events"> }> = ({ of }) => {
  const depth = of.audit_queue?.depth ?? of.pending_audit_events;
  if (depth === null) return <None />;
  if (depth === -1) return <Tag tone="red">Unreadable</Tag>;
  return <Text>{`${numberText(depth)}${!of.audit_queue && depth === MAX_PENDING_REPORTED ? "+" : ""}`}</Text>;
};
