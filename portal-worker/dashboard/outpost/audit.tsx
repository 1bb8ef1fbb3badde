import type { FC } from "hono/jsx";
import type { AuditEntry, LogSummary } from "../../../shared/protocol/audit.ts";
import { DEFAULT_PAGE_ITEMS } from "../../../shared/protocol/limits.ts";
import {
  clearLogConflicts,
  getLogSummary,
  listAuditEntries,
} from "../../../shared/protocol/routes/audit-log.ts";
import { getOutpost } from "../../../shared/protocol/routes/outposts.ts";
import { Banner, Facts, Section } from "../../../shared/ui/blocks.tsx";
import { withQuery } from "../../../shared/ui/origin.ts";
import type { View, Visit } from "../../../shared/ui/site.ts";
import { type Column, Steps, Table } from "../../../shared/ui/table.tsx";
import { Code, numberText, Text } from "../../../shared/ui/text.tsx";
import { Ago, Utc } from "../../../shared/ui/time.tsx";
import { outpostPath } from "../outpost-cells.tsx";
import { framed } from "./frame.tsx";

/** Slower than the other pages, because a page of events can be megabytes. */
const REFRESH_S = 15;
const PREVIEW_CHARS = 160;
const MAX_EVENT_CHARS = 8000;

export async function auditView(visit: Visit): Promise<View> {
  const { call, may, params, query, url } = visit;
  const [outpost, summary] = await Promise.all([
    call(getOutpost, { params }),
    call(getLogSummary, { params }),
  ]);
  const afterSeq = query.after_seq || Math.max(0, summary.last_seq - DEFAULT_PAGE_ITEMS);
  const { items, next_after_seq } = await call(listAuditEntries, { params, query: { after_seq: afterSeq } });
  const after = (seq: number): string => withQuery(url, { after_seq: String(Math.max(0, seq)) });
  const older =
    Number(afterSeq) > 0 && after(Math.min(Number(afterSeq), summary.last_seq) - DEFAULT_PAGE_ITEMS);
  const newer = next_after_seq !== null && after(next_after_seq);
  const span = [items[0], items.at(-1)].map((entry) => numberText(entry?.seq ?? 0)).join("–");
  const content = (
    <>
      <Checkpoint summary={summary} mayClear={may(clearLogConflicts)} />
      <Section id="events" title="Events" hint="Newest first.">
        <Table
          label="Audit events"
          columns={COLUMNS}
          rows={items.toReversed()}
          identify={({ seq }) => String(seq)}
          empty="No events here."
        />
        {(older || newer) && (
          <Steps label="Pages of events" back={["Newer", newer]} on={["Older", older]}>
            {items.length > 0 ? `${span} of ${numberText(summary.last_seq)}` : "Past the end of the log"}
          </Steps>
        )}
      </Section>
    </>
  );
  return { ...(await framed(visit, outpost, "Audit log", content)), refreshS: REFRESH_S };
}

const Checkpoint: FC<{ summary: LogSummary; mayClear: boolean }> = ({
  mayClear,
  summary: { outpost_id, checkpoint, conflicts, last_seq },
}) => (
  <Section
    id="checkpoint"
    title="Latest checkpoint"
    hint={
      <>
        The portal's signature over the log. To check it, run{" "}
        <code class="wrap">outpost audit verify {outpost_id}</code>
      </>
    }
    actions={
      mayClear &&
      conflicts.length > 0 && (
        <a class="button red" href={`${outpostPath(outpost_id)}/clear-conflicts`}>
          Clear conflicts
        </a>
      )
    }
  >
    {conflicts.map(({ reason, node_id, detected_at }) => (
      <Banner tone="red">
        <strong>The log contradicts a signed checkpoint.</strong> <Text wrap>{reason}</Text> Found by{" "}
        <Text wrap>{node_id ?? "the portal"}</Text>, <Ago at={detected_at} />.
      </Banner>
    ))}
    {checkpoint ? (
      <Facts
        of={{
          Covers: `${numberText(checkpoint.seq)} of ${numberText(last_seq)} entries`,
          "Signed (UTC)": <Utc at={checkpoint.signed_at} />,
          Key: <Text mono>{checkpoint.key_id}</Text>,
          Hash: (
            <Text mono wrap>
              {checkpoint.hash}
            </Text>
          ),
        }}
      />
    ) : (
      <p class="nothing">Nothing has been signed yet.</p>
    )}
  </Section>
);

/** The gateway's events begin with ids and a time, which would fill the preview. The open event has them. */
function previewOf(event: string, source: string): string {
  const start = event.slice(0, MAX_EVENT_CHARS);
  const telling = source === "gateway" ? start.replace(/"(event_id|request_id|time)":"[^"]*",/g, "") : start;
  return telling.slice(0, PREVIEW_CHARS);
}

const COLUMNS: Column<AuditEntry>[] = [
  { title: "Entry", size: "narrow", cell: ({ seq }) => numberText(seq) },
  { title: "Received (UTC)", size: "medium", cell: ({ received_at }) => <Utc at={received_at} /> },
  { title: "Node", size: "medium", cell: ({ node_id }) => <Text>{node_id}</Text> },
  { title: "Source", size: "narrow", cell: ({ source }) => <Text>{source}</Text> },
  {
    title: "Event",
    cell: ({ event, source, event_id, queued_at, hash }) => (
      <details class="event">
        <summary>
          <Text mono>{previewOf(event, source)}</Text>
        </summary>
        <Code>{event.slice(0, MAX_EVENT_CHARS)}</Code>
        {event.length > MAX_EVENT_CHARS && (
          <small>
            Cut at {numberText(MAX_EVENT_CHARS)} characters. <code>outpost audit export</code> gives all of
            it.
          </small>
        )}
        <small>
          Id{" "}
          <Text mono wrap>
            {event_id}
          </Text>
          , accepted <Utc at={queued_at} />
        </small>
        <small>
          Hash{" "}
          <Text mono wrap>
            {hash}
          </Text>
        </small>
      </details>
    ),
  },
];
