import { isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { unavailable } from "../../shared/protocol/errors.ts";
import type { NewEvent } from "../audit/queue/insert.ts";
import type { AuditQueue } from "../audit/queue/queue.ts";
import type { Runtime } from "../runtime.ts";
import { requestEvent, responseEvent } from "./events.ts";
import type { Exchange } from "./exchange.ts";

const MAX_HELD_EVENTS = 10_000;
const MAX_LINGER_MS = 10;

/** Writes the gateway's audit events, and keeps count of the requests that the log does not show in full. */
export class Recorder {
  gaps = 0;
  lastGapAt: string | null = null;
  /** Response events that the queue refused after it had taken their request events. */
  readonly held = new Set<NewEvent>();
  readonly #queue: Pick<AuditQueue, "append" | "config">;
  readonly #runtime: Runtime;
  #nextCommit: { reached: Promise<void>; reach(): void } | undefined;
  #warnedAtMs = Number.NEGATIVE_INFINITY;

  constructor(queue: Pick<AuditQueue, "append" | "config">, runtime: Runtime) {
    this.#queue = queue;
    this.#runtime = runtime;
  }

  /** Answers whether the event is on disk. In fail mode `closed` it throws a 503 in place of answering no. */
  async begin(exchange: Exchange): Promise<boolean> {
    this.#nextCommit?.reach();
    try {
      await this.#queue.append([requestEvent(exchange, this.#runtime.clock)], "gateway");
      return true;
    } catch (error) {
      if (this.#queue.config.failMode === "closed") {
        throw unavailable("audit_unavailable", `The request was not forwarded. ${errorMessage(error)}`);
      }
      this.#countGaps(1);
      return false;
    }
  }

  /** The answer has gone out, so a refusal cannot undo it: the event waits in memory for the queue to recover. */
  async end(exchange: Exchange, begun: boolean): Promise<void> {
    const event = responseEvent(exchange, this.#runtime.clock);
    await this.#linger();
    if ((await this.#offer(event)) || !begun) return;
    if (this.held.size < MAX_HELD_EVENTS) this.held.add(event);
    else this.#countGaps(1);
  }

  /** One goes first, so that a queue that is still full is not asked ten thousand times. */
  async retry(): Promise<void> {
    const [first, ...rest] = this.held;
    if (first && (await this.#offer(first))) await Promise.all(rest.map((event) => this.#offer(event)));
  }

  async close(): Promise<void> {
    await this.retry();
    if (this.held.size === 0) return;
    this.#runtime.log.error({ lost: this.held.size }, "The audit queue never took some response events");
    this.#countGaps(this.held.size);
    this.held.clear();
  }

  /** Nobody waits for a response event, so it shares the next request's sync and does not cost one of its own. */
  #linger(): Promise<void> {
    if (this.#nextCommit) return this.#nextCommit.reached;
    let reach = (): void => undefined;
    const reached = new Promise<void>((resolve) => {
      const cancelTimer = this.#runtime.clock.after(MAX_LINGER_MS, () => reach());
      reach = () => {
        cancelTimer();
        this.#nextCommit = undefined;
        resolve();
      };
    });
    this.#nextCommit = { reached, reach };
    return reached;
  }

  async #offer(event: NewEvent): Promise<boolean> {
    try {
      await this.#queue.append([event], "gateway");
      this.held.delete(event);
      return true;
    } catch {
      return false;
    }
  }

  #countGaps(count: number): void {
    const { clock, log } = this.#runtime;
    this.gaps += count;
    this.lastGapAt = isoTime(clock.wallMs());
    if (clock.monotonicMs() - this.#warnedAtMs < MINUTE_MS) return;
    this.#warnedAtMs = clock.monotonicMs();
    log.warn({ audit_gaps: this.gaps }, "Requests are being answered without their audit events");
  }
}
