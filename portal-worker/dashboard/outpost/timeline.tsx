import type { TimelineEntry } from "../../../shared/protocol/fleet.ts";
import { getOutpost, listTimeline } from "../../../shared/protocol/routes/outposts.ts";
import { Badge, type Tone } from "../../../shared/ui/badge.tsx";
import { Section } from "../../../shared/ui/blocks.tsx";
import type { View, Visit } from "../../../shared/ui/site.ts";
import { type Column, Pager, Table } from "../../../shared/ui/table.tsx";
import { capitalised, Text } from "../../../shared/ui/text.tsx";
import { Ago, Utc } from "../../../shared/ui/time.tsx";
import { framed } from "./frame.tsx";

const TONES: [RegExp, Tone][] = [
  [/(offline|unhealthy|mismatch|expired)$/, "red"],
  [/(stale|degraded|backlog|expiring|purged)$/, "amber"],
  [/(recovered|healthy|cleared|renewed)$/, "green"],
];

export function ChangeBadge({ type }: { type: string }) {
  const tone = TONES.find(([pattern]) => pattern.test(type))?.[1] ?? "grey";
  return <Badge tone={tone}>{capitalised(type.replace(".", " "))}</Badge>;
}

const COLUMNS: Column<TimelineEntry>[] = [
  {
    title: "When (UTC)",
    size: "medium",
    cell: ({ at }) => (
      <>
        <Utc at={at} />
        <small>
          <Ago at={at} />
        </small>
      </>
    ),
  },
  { title: "Change", size: "large", cell: ({ type }) => <ChangeBadge type={type} /> },
  { title: "Detail", cell: ({ text }) => <Text wrap>{text}</Text> },
];

export async function timelineView(visit: Visit): Promise<View> {
  const { call, params, query, url } = visit;
  const [outpost, page] = await Promise.all([
    call(getOutpost, { params }),
    call(listTimeline, { params, query: { offset: query.offset } }),
  ]);
  return framed(
    visit,
    outpost,
    "Timeline",
    <Section id="timeline" title="What changed" hint="Newest first.">
      <Table label="Timeline" columns={COLUMNS} rows={page.items} empty="No changes here." />
      <Pager page={page} url={url} label="Pages of the timeline" />
    </Section>,
  );
}
