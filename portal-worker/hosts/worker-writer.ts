import { DurableObject } from "cloudflare:workers";
import { sleep, systemClock } from "../../shared/clock.ts";
import { keepingConnection } from "../../shared/database/keeping-connection.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { ApiError, toApiError, unavailable } from "../../shared/protocol/errors.ts";
import { createWriter, type JobKind, type Jobs, type Results, type Writer } from "../writer/writer.ts";
import { type WorkerServices, workerServices } from "./worker-services.ts";

export type WorkerEnv = Record<string, unknown> & { WRITER: DurableObjectNamespace<PortalWriter> };

/** An error loses its class on the way through RPC, so refusals travel as values. */
type Outcome =
  { result: Results[JobKind] } | { refusal: Pick<ApiError, "status" | "code" | "message" | "retryAfterS"> };

/** Only a Durable Object can hold several requests at once and answer them from one commit. It stores nothing. */
export class PortalWriter extends DurableObject<WorkerEnv> {
  readonly #services = workerServices(this.env, (url, token) => keepingConnection(url, token, systemClock));
  // A timer, so that the next commit is on the wire before the last one's answers keep the thread busy.
  readonly #writer = createWriter(this.#services, () => sleep(this.#services.clock, 1));

  async submit(kind: JobKind, job: Jobs[JobKind]): Promise<Outcome> {
    try {
      return { result: await this.#writer.submit(kind, job) };
    } catch (error) {
      const { status, code, message, retryAfterS } = toApiError(error, this.#services.log);
      return { refusal: { status, code, message, retryAfterS } };
    }
  }
}

/** One outpost always meets the same writer, so its nodes do not race for the end of its chain. */
export function durableWriter(env: WorkerEnv, { writerCount, log }: WorkerServices): Writer {
  return {
    async submit<Kind extends JobKind>(kind: Kind, job: Jobs[Kind]) {
      const outpostId =
        "batch" in job ? job.batch.outpostId : "claim" in job ? job.claim.outpostId : undefined;
      const shard = Number.parseInt(outpostId?.slice(-6) ?? "0", 16) % writerCount;
      let outcome: Outcome;
      try {
        outcome = await env.WRITER.getByName(`writer-${shard}`).submit(kind, job);
      } catch (error) {
        log.warn({}, `The writer did not answer: ${errorMessage(error)}`);
        throw unavailable("writer_unavailable", "The portal's writer did not answer.");
      }
      if ("result" in outcome) return outcome.result as Results[Kind];
      const { status, code, message, retryAfterS } = outcome.refusal;
      throw new ApiError(status, code, message, retryAfterS);
    },
  };
}
