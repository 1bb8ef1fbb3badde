import { type Clock, SECOND_MS } from "../../../shared/clock.ts";
import type { Settlement } from "./outbox.ts";
import type { Cursor } from "./parcels.ts";

/** How long rows that were passed over wait before they are tried again. */
const REWIND_AFTER_MS = 30 * SECOND_MS;

const START: Cursor = { generation: 0, afterId: 0 };

/** The sender's place in the queue. It moves past a row that cannot go, so that the row holds up no other. */
export class Walk {
  cursor = START;
  /** Rows behind the cursor that are still queued. */
  passedOver: { count: number; cause: string; sinceMs: number } | undefined;
  /** Rows that cannot go. Unlike `passedOver` it outlasts a rewind, so that health does not flap with each retry. */
  stuck: Settlement["left"];
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  advance(to: Cursor, left: Settlement["left"]): void {
    this.cursor = to;
    if (!left?.count) return;
    this.passedOver = {
      count: (this.passedOver?.count ?? 0) + left.count,
      cause: left.cause,
      sinceMs: this.passedOver?.sinceMs ?? this.#clock.monotonicMs(),
    };
    this.stuck = this.passedOver;
  }

  /** For when the cursor has reached the end of the queue. */
  rewindIfDue(): boolean {
    this.stuck = this.passedOver;
    if (!this.passedOver || this.#clock.monotonicMs() - this.passedOver.sinceMs < REWIND_AFTER_MS)
      return false;
    this.rewind();
    return true;
  }

  rewind(): void {
    this.cursor = START;
    this.passedOver = undefined;
  }
}
