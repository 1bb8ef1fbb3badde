import type { FC } from "hono/jsx";
import type { Series } from "../../../shared/protocol/routes/series.ts";
import { numberText, Text } from "../../../shared/ui/text.tsx";
import { lineOf, type Metric } from "./stretches.ts";

export const CHART_SCRIPTS = ["uplot.iife.js", "charts.js"];

const CHARTS: { metric: Metric; title: string; unit: string }[] = [
  { metric: "cpu_percent", title: "CPU", unit: "%" },
  { metric: "memory_percent", title: "Memory", unit: "%" },
  { metric: "disk_percent", title: "Disk", unit: "%" },
  { metric: "queue_depth", title: "Queue depth", unit: "" },
];

/** The script draws from `data-chart`. The legend is also the chart in words, for those who cannot see it. */
export const Charts: FC<{ series: Series }> = ({ series }) => (
  <div class="charts">
    {CHARTS.map(({ metric, title, unit }) => {
      const lines = series.nodes.map(({ points }) => lineOf(points, metric, series));
      const range = [series.from, series.until].map((time) => Date.parse(time) / 1000);
      const drawable = lines.some(([times]) => times.length > 0);
      return (
        <figure
          class="card"
          id={`chart-${metric}`}
          data-chart={drawable ? JSON.stringify({ unit, range, lines }) : undefined}
        >
          <h3>{title}</h3>
          {drawable ? (
            <div class="plot" data-drawn aria-hidden="true" />
          ) : (
            <p class="nothing">Not reported</p>
          )}
          <ul class="legend">
            {series.nodes.map(({ node_id }, index) => {
              const values = (lines[index]?.[1] ?? []).filter((value) => value !== null);
              const [last, peak] = [values.at(-1) ?? 0, Math.max(...values)].map(
                (value) => numberText(value) + unit,
              );
              return (
                values.length > 0 && (
                  <li class={`line-${index}`}>
                    <Text>{node_id}</Text>
                    <span class="muted">
                      last {last}, peak {peak}
                    </span>
                  </li>
                )
              );
            })}
          </ul>
        </figure>
      );
    })}
  </div>
);
