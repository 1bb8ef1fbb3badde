import { isFailingInService } from "../protocol/endpoint-trouble.ts";
import type { EndpointState } from "../protocol/heartbeat.ts";
import { Badge } from "./badge.tsx";
import type { Column } from "./table.tsx";
import { numberText, Text } from "./text.tsx";
import { Ago } from "./time.tsx";

function StateBadge({ of }: { of: EndpointState }) {
  if (isFailingInService(of)) return <Badge tone="amber">Failing, not ejected</Badge>;
  return of.healthy ? <Badge tone="green">In service</Badge> : <Badge tone="red">Ejected</Badge>;
}

export const ENDPOINT_COLUMNS: Column<EndpointState>[] = [
  { title: "Endpoint", size: "wide", cell: ({ url }) => <Text mono>{url}</Text> },
  { title: "Route", cell: ({ route }) => <Text mono>{route}</Text> },
  {
    title: "State",
    size: "medium",
    cell: (endpoint) => (
      <>
        <StateBadge of={endpoint} />
        {!endpoint.healthy && endpoint.ejected_until && (
          <small>
            Due back <Ago at={endpoint.ejected_until} />
          </small>
        )}
      </>
    ),
  },
  { title: "5xx in a row", cell: (endpoint) => numberText(endpoint.consecutive_5xx) },
  { title: "Recent ejections", cell: (endpoint) => numberText(endpoint.ejections) },
];
