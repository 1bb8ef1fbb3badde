import type { Check } from "../../shared/protocol/health.ts";
import type { PlatformBreakers } from "../platform/breakers.ts";

/** An outage ends by itself and leaves the node healthy. A credential that the portal refuses needs an operator. */
export function credentialChecks({ byName }: PlatformBreakers): Check[] {
  const [refusal] = [...byName.values()].flatMap(({ attempts }) => attempts.credentialRefusal ?? []);
  if (!refusal) return [];
  return [{ name: "credentials", status: "warn", message: `the portal refuses this node: ${refusal}` }];
}
