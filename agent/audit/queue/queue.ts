import { setImmediate } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { SECOND_MS } from "../../../shared/clock.ts";
import type { Database, Statement } from "../../../shared/database/database.ts";
import { errorMessage } from "../../../shared/error-message.ts";
import { GroupCommit } from "../../../shared/group-commit.ts";
import type { LocalFile } from "../../../shared/node/local-file.ts";
import type { EventSource } from "../../../shared/protocol/audit.ts";
import { type ApiError, unavailable } from "../../../shared/protocol/errors.ts";
import type { QueueState } from "../../../shared/protocol/heartbeat.ts";
import { MAX_INTAKE_BYTES, MAX_INTAKE_EVENTS, MIB } from "../../../shared/protocol/limits.ts";
import type { Runtime } from "../../runtime.ts";
import type { AuditConfig } from "../config.ts";
import { counters } from "../table.ts";
import { diskRoomBytes, shrink } from "./disk-space.ts";
import { type Arrival, insertStatements, type NewEvent } from "./insert.ts";
import type { QueueFile } from "./queue-file.ts";
import { ROW_OVERHEAD_BYTES, STATE_QUERY, STATE_STATEMENT, type StoredState, toState } from "./state.ts";

const UPKEEP_INTERVAL_MS = SECOND_MS;
/** Two of the largest requests, as `append` counts them. */
const MAX_WAITING_BYTES = 2 * (MAX_INTAKE_BYTES + MAX_INTAKE_EVENTS * ROW_OVERHEAD_BYTES);

/** Why the last events were refused, and how much room they needed. */
interface Refusal {
  cause: string;
  bytes: number;
}

/** Takes events and says truthfully whether it can. */
export class AuditQueue {
  readonly file: QueueFile;
  readonly config: AuditConfig;
  /** As of the last read or write; undefined while the file cannot be read. */
  state: StoredState | undefined;
  refusal: Refusal | undefined;
  onQueued: () => void = () => undefined;
  readonly #runtime: Runtime;
  readonly #arrivals = new GroupCommit<Arrival, null>({
    commit: (arrivals) => this.#store(arrivals),
    gather: setImmediate,
    bytesOf: (arrival) => arrival.bytes,
    maxGroupBytes: 4 * MIB,
    maxWaitingBytes: MAX_WAITING_BYTES,
  });

  constructor(file: QueueFile, config: AuditConfig, runtime: Runtime) {
    this.file = file;
    this.config = config;
    this.#runtime = runtime;
  }

  /** Resolves once every event is synced to disk. Otherwise it rejects with a 503, and none is stored. */
  async append(events: NewEvent[], source: EventSource): Promise<void> {
    const bytes = events.reduce((sum, { text }) => sum + Buffer.byteLength(text) + ROW_OVERHEAD_BYTES, 0);
    // No amount of draining would make room for this, so it says nothing about the queue's health.
    if (bytes > this.config.maxQueueBytes) {
      throw unavailable(
        "queue_full",
        "The request is larger than AUDIT_QUEUE_MAX_BYTES. Send fewer events at once.",
      );
    }
    await this.#arrivals.submit({ events, source, bytes });
  }

  /** Commits `statements` and reads the new state, in one transaction. Call it inside `file.use`. */
  async write(db: Database, statements: Statement[]): Promise<StoredState> {
    const results = await db.batch([...statements, db.all(STATE_QUERY)] as unknown as [Statement]);
    this.state = toState(results.at(-1));
    return this.state;
  }

  async readState(): Promise<StoredState> {
    try {
      return await this.file.use((db) => this.write(db, []));
    } catch (error) {
      this.state = undefined;
      this.#refuse(errorMessage(error), 0);
      throw error;
    }
  }

  report(): QueueState {
    const oldestMs = this.state?.oldestQueuedAtMs ?? null;
    return {
      depth: this.state?.totals.queued ?? -1,
      oldest_age_seconds:
        oldestMs === null ? null : Math.max(0, this.#runtime.clock.wallMs() - oldestMs) / 1000,
      quarantined: this.state?.totals.quarantined ?? 0,
    };
  }

  /** Finds out when a fault has passed, since an unhealthy node may be sent nothing, and shrinks a drained file. */
  readonly upkeep = async (): Promise<number> => {
    const before = this.state?.totals;
    const state = await this.readState().catch(() => undefined);
    if (!state) return UPKEEP_INTERVAL_MS;
    if (this.file.setAside.length > 0) this.file.lookForFilesSetAside();
    // Rows that another program has added, or a file that has just become readable.
    if (state.totals.queued > (before?.queued ?? 0)) this.onQueued();
    // Shrinking needs space and the write lock; without them it waits for a later round.
    if (state.queuedBytes < MIB)
      await this.file.use((_, file) => shrink(this.file, file)).catch(() => undefined);
    if (this.refusal) await this.#probe(this.refusal.bytes);
    return UPKEEP_INTERVAL_MS;
  };

  async close(): Promise<void> {
    await this.#arrivals.idle();
    await this.file.close();
  }

  async #store(arrivals: Arrival[]): Promise<(null | ApiError)[]> {
    const wantedBytes = arrivals.reduce((sum, { bytes }) => sum + bytes, 0);
    try {
      return await this.file.use(async (db, file) => {
        const room = await this.#room(db, file, wantedBytes);
        const fitting: Arrival[] = [];
        const refusals = arrivals.map((arrival) => {
          const { bytes } = arrival;
          if (bytes > room.bytes) return { cause: room.limit, bytes };
          room.bytes -= bytes;
          fitting.push(arrival);
          return undefined;
        });
        if (fitting.length > 0) {
          const inserts = insertStatements(fitting, this.#runtime.clock.wallMs() / 1000);
          this.state = toState((await file.commit([...inserts, STATE_STATEMENT])).at(-1)?.rows);
          this.refusal = undefined;
          this.onQueued();
        }
        return refusals.map((refusal) =>
          refusal ? this.#refuse(refusal.cause, refusal.bytes, "queue_full") : null,
        );
      });
    } catch (error) {
      throw this.#refuse(errorMessage(error), wantedBytes);
    }
  }

  async #room(db: Database, file: LocalFile, wantedBytes: number): Promise<{ bytes: number; limit: string }> {
    const { maxQueueBytes } = this.config;
    const { queuedBytes } = this.state ?? (await this.write(db, []));
    const onDisk = await diskRoomBytes(this.file, file, wantedBytes);
    return onDisk < maxQueueBytes - queuedBytes
      ? { bytes: onDisk, limit: "its disk is full" }
      : { bytes: maxQueueBytes - queuedBytes, limit: `it is full (AUDIT_QUEUE_MAX_BYTES=${maxQueueBytes})` };
  }

  async #probe(refusedBytes: number): Promise<void> {
    try {
      await this.file.use(async (db, file) => {
        // An empty queue that can take a byte is as well as it will get, whatever it was once asked to take.
        const wantedBytes = this.state?.totals.queued === 0 ? 1 : Math.max(1, refusedBytes);
        const room = await this.#room(db, file, wantedBytes);
        if (room.bytes < wantedBytes) return void this.#refuse(room.limit, refusedBytes);
        await this.write(db, [db.update(counters).set({ probes: sql`probes + 1` })]);
        this.refusal = undefined;
      });
    } catch (error) {
      this.#refuse(errorMessage(error), refusedBytes);
    }
  }

  #refuse(cause: string, bytes: number, code = "queue_unavailable"): ApiError {
    this.refusal = { cause, bytes };
    return unavailable(code, `The audit queue cannot take events: ${cause}. Nothing was stored.`);
  }
}
