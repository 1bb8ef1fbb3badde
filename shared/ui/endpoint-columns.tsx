import type { EndpointState } from "../protocol/heartbeat.ts";
import { Badge } from "./badge.tsx";
import type { Column } from "./table.tsx";
import { numberText, Text } from "./text.tsx";
import { Ago } from "./time.tsx";

/** The cap on ejections often keeps a failing endpoint in service, and that must not look well. */
const FAILING_STREAK = 3;

export const ENDPOINT_COLUMNS: Column<EndpointState>[] = [
  { title: "Endpoint", size: "wide", cell: ({ url }) => <Text mono>{url}</Text> },
  { title: "Route", cell: ({ route }) => <Text mono>{route}</Text> },
  {
    title: "State",
    size: "medium",
    cell: ({ healthy, consecutive_5xx, ejected_until }) => (
      <>
        {!healthy && <Badge tone="red">Ejected</Badge>}
        {healthy && consecutive_5xx >= FAILING_STREAK && <Badge tone="amber">Failing, not ejected</Badge>}
        {healthy && consecutive_5xx < FAILING_STREAK && <Badge tone="green">In service</Badge>}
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
