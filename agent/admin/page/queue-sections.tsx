import type { Child } from "hono/jsx";
import { ApiError } from "../../../shared/protocol/errors.ts";
import type { HeldEvent } from "../../../shared/protocol/queue.ts";
import { getQueueStatus, listQuarantine } from "../../../shared/protocol/routes/node-audit.ts";
import { Banner, Facts, Section } from "../../../shared/ui/blocks.tsx";
import { PostButton } from "../../../shared/ui/form.tsx";
import type { Visit } from "../../../shared/ui/site.ts";
import { type Column, Pager, Table } from "../../../shared/ui/table.tsx";
import { bytesText, None, numberText, Text } from "../../../shared/ui/text.tsx";
import { Ago } from "../../../shared/ui/time.tsx";

const QUARANTINE_PAGE_ITEMS = 10;

const COLUMNS: Column<HeldEvent>[] = [
  {
    title: "Event id",
    size: "wide",
    cell: ({ event_id }) => (event_id ? <Text mono>{event_id}</Text> : <None />),
  },
  { title: "Quarantined", size: "medium", cell: (event) => <Ago at={event.quarantined_at} /> },
  { title: "Reason", cell: ({ reason }) => <Text wrap>{reason ?? ""}</Text> },
];

/** A broken queue is when the rest of the page matters most, so its failure stays in its own section. */
export function queueSections(visit: Visit): Promise<Child> {
  return readableQueue(visit).catch((error: unknown) => {
    if (!(error instanceof ApiError) || error.code !== "queue_unavailable") throw error;
    return (
      <Section id="queue" title="Audit queue">
        <Banner tone="red">
          <Text wrap>{error.message}</Text>
        </Banner>
      </Section>
    );
  });
}

async function readableQueue({ call, query, url }: Visit): Promise<Child> {
  const { count, oldest_queued_at, disk_usage_bytes, totals } = await call(getQueueStatus);
  const quarantine =
    totals.quarantined > 0 &&
    (await call(listQuarantine, { query: { limit: QUARANTINE_PAGE_ITEMS, offset: query.offset } }));
  return (
    <>
      <Section
        id="queue"
        title="Audit queue"
        hint="Events on this node's disk that the portal has not yet confirmed."
        actions={
          count > 0 ? (
            <PostButton action="/flush" primary>
              Flush now
            </PostButton>
          ) : (
            <button type="button" disabled>
              Flush now
            </button>
          )
        }
      >
        <Facts
          of={{
            Queued: (
              <span id="queue-depth" class="figure">
                {numberText(count)}
              </span>
            ),
            Quarantined: <span class="figure">{numberText(totals.quarantined)}</span>,
            Delivered: <span class="figure">{numberText(totals.delivered)}</span>,
            "Oldest queued": <Ago at={oldest_queued_at} otherwise="—" />,
            "On disk": bytesText(disk_usage_bytes),
          }}
        />
      </Section>
      {quarantine && (
        <Section
          id="quarantine"
          title="Quarantine"
          hint="Events that the portal refused, or that were damaged on disk."
          actions={<PostButton action="/retry-quarantine">Retry all</PostButton>}
        >
          <Table
            label="Quarantined events"
            columns={COLUMNS}
            rows={quarantine.items}
            empty="No events here."
          />
          <Pager page={quarantine} url={url} label="Pages of the quarantine" />
        </Section>
      )}
    </>
  );
}
