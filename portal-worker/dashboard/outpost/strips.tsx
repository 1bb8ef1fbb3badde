import type { FC } from "hono/jsx";
import { isoTime } from "../../../shared/clock.ts";
import { durationText } from "../../../shared/duration-text.ts";
import type { Series } from "../../../shared/protocol/routes/series.ts";
import { HEALTH_TONES } from "../../../shared/ui/badge.tsx";
import { capitalised, countText, Text } from "../../../shared/ui/text.tsx";
import { type Stretch, stretchesOf } from "./stretches.ts";

/** A lone heartbeat has no length, but must show. */
const MIN_WIDTH_PERCENT = 0.4;

const clockText = (timeMs: number): string => isoTime(timeMs).slice(11, 16);
const lengthMs = ({ fromMs, untilMs }: Stretch): number => untilMs - fromMs;

function inWords(stretches: Stretch[]): string {
  const last = stretches.at(-1);
  if (last?.status === "silent") return `Silent for ${durationText(lengthMs(last))}`;
  const gaps = stretches.filter(({ status }) => status === "silent").map(lengthMs);
  if (gaps.length > 0)
    return `${countText(gaps.length, "gap")}, ${durationText(gaps.reduce((a, b) => a + b))}`;
  return `No gap since ${clockText(stretches[0]?.fromMs ?? 0)}`;
}

export const Strips: FC<{ series: Series }> = ({ series }) => {
  const [fromMs, untilMs] = [Date.parse(series.from), Date.parse(series.until)];
  const percent = (spanMs: number): number => (100 * spanMs) / Math.max(1, untilMs - fromMs);
  const bar = (heard: Stretch, index: number) => {
    if (heard.status === "silent") return null;
    // The wait for the first heartbeat in the range is no gap, unless it is as long as one.
    const fromEdge = index === 0 && heard.fromMs - fromMs <= series.silence_seconds * 1000;
    const stretch = { ...heard, fromMs: fromEdge ? fromMs : heard.fromMs };
    const x = Math.min(percent(stretch.fromMs - fromMs), 100 - MIN_WIDTH_PERCENT);
    const width = Math.max(percent(lengthMs(stretch)), MIN_WIDTH_PERCENT);
    return (
      <rect
        class={HEALTH_TONES[heard.status]}
        x={`${x.toFixed(2)}%`}
        width={`${width.toFixed(2)}%`}
        height="100%"
      >
        <title>{`${capitalised(stretch.status)}, ${clockText(stretch.fromMs)} to ${clockText(stretch.untilMs)} UTC`}</title>
      </rect>
    );
  };
  return (
    <div class="card strips">
      {series.nodes.map(({ node_id, points }) => {
        const stretches = stretchesOf(points, series);
        const states = [...new Set(stretches.map(({ status }) => status))].join(", ");
        return (
          <div class="strip">
            <strong>
              <Text>{node_id}</Text>
            </strong>
            <svg role="img" aria-label={`In this range: ${states}`}>
              {stretches.map(bar)}
            </svg>
            <span class="muted">{inWords(stretches)}</span>
          </div>
        );
      })}
      <div class="strip">
        <small class="scale">
          <span>{clockText(fromMs)}</span>
          <span class="inline">
            {(["healthy", "degraded", "unhealthy"] as const).map((status) => (
              <span class={`mark ${HEALTH_TONES[status]}`}>{capitalised(status)}</span>
            ))}
          </span>
          <span>{clockText(untilMs)}</span>
        </small>
      </div>
    </div>
  );
};
