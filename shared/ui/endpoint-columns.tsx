import type { EndpointState } from "../protocol/heartbeat.ts";
import { Badge } from "./badge.tsx";
import type { Column } from "./table.tsx";
import { numberText, Text } from "./text.tsx";
import { Ago } from "./time.tsx";

export const ENDPOINT_COLUMNS: Column<EndpointState>[] = [
  { title: "Endpoint", size: "wide", cell: ({ url }) => <Text mono>{url}</Text> },
  { title: "Route", cell: ({ route }) => <Text mono>{route}</Text> },
  {
    title: "State",
    size: "medium",
    cell: ({ healthy, ejected_until }) => (
      <>
        {healthy ? <Badge tone="green">In service</Badge> : <Badge tone="red">Ejected</Badge>}
        {!healthy && ejected_until && (
          <small>
            Due back <Ago at={ejected_until} />
          </small>
        )}
      </>
    ),
  },
  { title: "5xx in a row", cell: (endpoint) => numberText(endpoint.consecutive_5xx) },
  { title: "Recent ejections", cell: (endpoint) => numberText(endpoint.ejections) },
];
