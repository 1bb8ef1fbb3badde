import { Counter, Gauge, Registry } from "prom-client";

export type Sample = [labels: Record<string, string>, value: number];

interface Series {
  name: string;
  help: string;
  labelNames?: string[];
  read(): number | Sample[];
}

/** Every series is read afresh at each scrape, so one whose subject has gone disappears with it. */
export class Metrics {
  readonly registry = new Registry();

  constructor(defaultLabels: Record<string, string>) {
    this.registry.setDefaultLabels(defaultLabels);
  }

  gauge(series: Series): void {
    this.#register(Gauge, series);
  }

  counter(series: Series): void {
    this.#register(Counter, series);
  }

  #register(Kind: typeof Gauge | typeof Counter, { read, ...definition }: Series): void {
    const metric: Gauge | Counter = new Kind({
      ...definition,
      registers: [this.registry],
      collect() {
        const samples = read();
        metric.reset();
        // A reset leaves a zero behind in a series without labels, which would claim a reading.
        metric.remove({});
        for (const [labels, value] of Array.isArray(samples) ? samples : [[{}, samples] as Sample]) {
          metric.inc(labels, value);
        }
      },
    });
  }
}
