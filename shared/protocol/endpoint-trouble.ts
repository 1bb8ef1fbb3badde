import type { EndpointState } from "./heartbeat.ts";

/** The shipped Prometheus rule repeats it. */
const FAILING_STREAK = 3;

/** The cap on ejections often keeps a failing endpoint in service, and that must not look well. */
export function isFailingInService({ healthy, consecutive_5xx }: EndpointState): boolean {
  return healthy && consecutive_5xx >= FAILING_STREAK;
}

/** The endpoints that fail users' requests now, in a few words. One that serves several routes counts once. */
export function endpointTrouble(endpoints: EndpointState[] | null | undefined): string | undefined {
  const urls = [...new Set(endpoints?.filter(isFailingInService).map(({ url }) => url))];
  if (urls.length === 0) return undefined;
  return `${urls.length === 1 ? `endpoint ${urls[0]} is` : `${urls.length} endpoints are`} failing, not ejected`;
}
