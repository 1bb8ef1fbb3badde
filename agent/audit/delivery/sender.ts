import { setImmediate } from "node:timers/promises";
import { MINUTE_MS, SECOND_MS } from "../../../shared/clock.ts";
import { errorMessage } from "../../../shared/error-message.ts";
import { ReplyError } from "../../../shared/http/client.ts";
import type { Pass } from "../../../shared/loop.ts";
import { Mutex } from "../../../shared/mutex.ts";
import type { AuditBatch, AuditReceipt } from "../../../shared/protocol/audit.ts";
import { KIB } from "../../../shared/protocol/limits.ts";
import type { CallOptions, CircuitBreaker } from "../../breaker/circuit-breaker.ts";
import { retryDelayMs } from "../../platform/retry.ts";
import type { Runtime } from "../../runtime.ts";
import type { AuditQueue } from "../queue/queue.ts";
import { countFailedAttempt, type Settlement, settle } from "./outbox.ts";
import { emptyParcel, type Parcel, Parcels } from "./parcels.ts";
import { Walk } from "./walk.ts";

const FIRST_BATCH_EVENTS = 50;
/** An idle node still shows its checkpoint this often, so that a changed log is noticed. */
const IDLE_CONTACT_MS = 5 * MINUTE_MS;
const IDLE_POLL_MS = 5 * SECOND_MS;
/** After so many lone events were refused, an empty batch tells whether that is the answer to everything. */
const LONE_REFUSALS_PER_PROBE = 10;
/** From then on the queue is not walked at full speed. */
const LONE_REFUSAL_PAUSE_MS = 100;
/** A batch with more text than this may have failed for its size: on a slow link, or at a proxy that hangs up. */
const HEAVY_BATCH_CHARS = 128 * KIB;

/** What a firewall answers to content that it dislikes. A wrong credential can look the same. */
const CONTENT_REFUSALS = [400, 403, 406, 422];

/** A 500 is the portal's own trouble, until the same rows have met so many failures. */
const FAILURES_BEFORE_SUSPICION = 5;

function mayBeAboutContent({ status, retryAfter }: ReplyError, { failures }: Parcel): boolean {
  if (retryAfter) return false;
  return CONTENT_REFUSALS.includes(status) || (status === 500 && failures >= FAILURES_BEFORE_SUSPICION);
}

export type Deliver = (batch: Omit<AuditBatch, "node_id">, signal: AbortSignal) => Promise<AuditReceipt>;

export interface FlushResult {
  flushed: number;
  failed: number;
  duration_seconds: number;
  last_error?: string;
}

/** Drains the queue, oldest first. */
export class AuditSender {
  readonly #queue: AuditQueue;
  readonly #deliver: Deliver;
  readonly #breaker: CircuitBreaker;
  readonly #runtime: Runtime;
  readonly #turn = new Mutex();
  readonly #parcels: Parcels;
  readonly #walk: Walk;
  #batchEvents: number;
  #loneRefusals = 0;
  #notBeforeMs = 0;
  #contactDueMs = 0;

  constructor(queue: AuditQueue, deliver: Deliver, breaker: CircuitBreaker, runtime: Runtime) {
    this.#queue = queue;
    this.#deliver = deliver;
    this.#breaker = breaker;
    this.#runtime = runtime;
    this.#parcels = new Parcels(queue);
    this.#walk = new Walk(runtime.clock);
    this.#batchEvents = this.#firstBatchEvents();
  }

  get stuck(): Settlement["left"] {
    return this.#walk.stuck;
  }

  readonly pass: Pass = (signal) =>
    this.#turn.run(async () => {
      const { clock } = this.#runtime;
      const nowMs = clock.monotonicMs();
      if (nowMs < this.#notBeforeMs) return this.#notBeforeMs - nowMs;
      // The queue reports its own faults. An empty batch can still probe the breaker.
      const parcel = await this.#parcels
        .read(this.#walk.cursor, this.#batchEvents)
        .catch(() => emptyParcel(this.#walk.cursor));
      if (parcel.rowCount === 0) {
        this.#batchEvents = this.#firstBatchEvents();
        if (this.#walk.rewindIfDue()) return 0;
        const settled = this.#breaker.attempts.consecutiveFailures === 0 && parcel.purges.length === 0;
        if (settled && nowMs < this.#contactDueMs) return IDLE_POLL_MS;
      }
      try {
        const isLast = this.#remainingAfter(parcel) === 0;
        await this.#send(parcel, { signal });
        // Under steady traffic the sender never finds the queue empty.
        if (isLast && this.#walk.cursor === parcel.end && this.#walk.rewindIfDue()) return 0;
        if (parcel.rowCount === 0) return IDLE_POLL_MS;
        return this.#loneRefusals >= LONE_REFUSALS_PER_PROBE ? LONE_REFUSAL_PAUSE_MS : 0;
      } catch {
        return this.#notBeforeMs - clock.monotonicMs();
      }
    });

  /** Sends what is queued now, whatever the breaker or a `Retry-After` says, and stops at the first failure. */
  flush(onProgress?: (flushed: number) => void): Promise<FlushResult> {
    return this.#turn.run(async () => {
      const { clock } = this.#runtime;
      const startedMs = clock.monotonicMs();
      const { totals, lastRowId } = await this.#queue.readState();
      let flushed = 0;
      let failure: string | undefined;
      this.#walk.rewind();
      try {
        for (let first = true; ; first = false) {
          const parcel = await this.#parcels.read(this.#walk.cursor, this.#batchEvents, lastRowId);
          if (parcel.rowCount === 0 && !(first && parcel.purges.length > 0)) break;
          flushed += await this.#send(parcel, { force: true });
          onProgress?.(flushed);
          await setImmediate();
        }
      } catch (error) {
        failure = errorMessage(error);
      }
      this.#queue.onQueued();
      const duration_seconds = Math.round(clock.monotonicMs() - startedMs) / 1000;
      const failed = Math.max(0, totals.queued - flushed);
      return { flushed, failed, duration_seconds, last_error: failure ?? this.#walk.passedOver?.cause };
    });
  }

  /** Runs `task` while no batch is under way, so that no event is both delivered and purged. */
  pausedFor<T>(task: () => Promise<T>): Promise<T> {
    return this.#turn.run(() =>
      task().finally(() => {
        this.#walk.rewind();
        this.#walk.stuck = undefined;
      }),
    );
  }

  /** Answers with the number of rows delivered. */
  async #send(parcel: Parcel, options: CallOptions): Promise<number> {
    const { clock, log } = this.#runtime;
    const previousError = this.#breaker.attempts.lastError;
    const nextBatchEvents = Math.min(this.#batchEvents * 2, this.#queue.config.maxBatchEvents);
    let receipt: AuditReceipt | "refused";
    try {
      receipt = await this.#breaker.call((signal) => {
        const flowing = this.#breaker.attempts.consecutiveFailures === 0 && this.#loneRefusals === 0;
        if (flowing && this.#remainingAfter(parcel) >= nextBatchEvents)
          this.#parcels.readAhead(parcel.end, nextBatchEvents);
        return this.#exchange(parcel, signal);
      }, options);
    } catch (error) {
      if (options.signal?.aborted) throw error;
      const cause = this.#breaker.attempts.lastError;
      if (cause !== previousError) log.warn({}, `Audit delivery failed: ${cause}`);
      this.#notBeforeMs = clock.monotonicMs() + retryDelayMs(error, this.#breaker, this.#runtime);
      this.#batchEvents = this.#batchEventsAfterFailure(parcel);
      await countFailedAttempt(this.#queue, parcel).catch(() => undefined);
      throw error;
    }
    this.#notBeforeMs = 0;
    if (receipt === "refused") return 0;
    this.#loneRefusals = 0;
    this.#contactDueMs = clock.monotonicMs() + IDLE_CONTACT_MS;
    if (this.#remainingAfter(parcel) > 0) this.#batchEvents = nextBatchEvents;
    // With no room even to delete, delivery goes on; the rows go again later, and the portal knows them.
    const settlement = await settle(this.#queue, parcel, receipt, this.#runtime).catch((error: unknown) => ({
      delivered: 0,
      left: {
        count: parcel.rowCount,
        cause: `they could not be removed after delivery: ${errorMessage(error)}`,
      },
    }));
    this.#walk.advance(parcel.end, settlement.left);
    return settlement.delivered;
  }

  async #exchange(parcel: Parcel, signal: AbortSignal): Promise<AuditReceipt | "refused"> {
    const { entries, checkpoint, purges } = parcel;
    const events = [...entries.values()].map((entry) => entry.event);
    const remaining = this.#queue.state && this.#remainingAfter(parcel) + (this.#walk.passedOver?.count ?? 0);
    try {
      const receipt = await this.#deliver({ events, checkpoint, purges, remaining }, signal);
      const named = [...receipt.stored, ...receipt.rejected.map((rejection) => rejection.event_id)];
      if (events.length === 0 || named.some((id) => entries.has(id))) return receipt;
      throw new Error("the portal's reply named none of the events");
    } catch (error) {
      if (!(error instanceof ReplyError) || events.length === 0) throw error;
      if (error.status !== 413) {
        if (!mayBeAboutContent(error, parcel)) throw error;
        // If an empty batch passes, the refusal was about one of the events.
        await this.#deliver({ events: [] }, signal);
      }
      this.#batchEvents = Math.ceil(parcel.rowCount / 2);
      if (parcel.rowCount > 1) return "refused";
      this.#walk.advance(parcel.end, {
        count: 1,
        cause: `the portal or a proxy before it answers ${error.status} to them`,
      });
      if (++this.#loneRefusals % LONE_REFUSALS_PER_PROBE === 0) await this.#deliver({ events: [] }, signal);
      await countFailedAttempt(this.#queue, parcel).catch(() => undefined);
      return "refused";
    }
  }

  #remainingAfter(parcel: Parcel): number {
    return Math.max(
      0,
      (this.#queue.state?.totals.queued ?? 0) - parcel.rowCount - (this.#walk.passedOver?.count ?? 0),
    );
  }

  #firstBatchEvents(): number {
    return Math.min(FIRST_BATCH_EVENTS, this.#queue.config.maxBatchEvents);
  }

  #batchEventsAfterFailure({ entries, rowCount }: Parcel): number {
    const chars = [...entries.values()].reduce((sum, { event }) => sum + event.event.length, 0);
    return Math.min(this.#firstBatchEvents(), chars > HEAVY_BATCH_CHARS ? Math.ceil(rowCount / 2) : Infinity);
  }
}
