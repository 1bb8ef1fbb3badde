import type { FC, PropsWithChildren } from "hono/jsx";
import type { BreakerState } from "../protocol/cluster-health.ts";
import type { Indicator } from "../protocol/fleet.ts";
import type { HealthStatus } from "../protocol/health.ts";
import { capitalised } from "./text.tsx";

export type Tone = Indicator | "blue";

export const HEALTH_TONES: Record<HealthStatus | "unknown", Indicator> = {
  healthy: "green",
  degraded: "amber",
  unhealthy: "red",
  unknown: "grey",
};

/** A state, in a word, a colour and a shape. */
export const Badge: FC<PropsWithChildren<{ tone: Tone }>> = ({ tone, children }) => (
  <span class={`badge mark ${tone}`}>{children}</span>
);

/** A smaller remark beside a value. */
export const Tag: FC<PropsWithChildren<{ tone?: Tone }>> = ({ tone = "grey", children }) => (
  <span class={`tag ${tone}`}>{children}</span>
);

export const HealthBadge: FC<{ status: HealthStatus | "unknown" }> = ({ status }) => (
  <Badge tone={HEALTH_TONES[status]}>{capitalised(status)}</Badge>
);

export const BreakerBadge: FC<{ state: BreakerState }> = ({ state }) => (
  <Badge tone={({ closed: "green", half_open: "amber", open: "red" } as const)[state]}>
    {capitalised(state)}
  </Badge>
);
