import { databaseFault } from "../../shared/database/database-error.ts";
import { GroupCommit } from "../../shared/group-commit.ts";
import type { AuditReceipt } from "../../shared/protocol/audit.ts";
import { KIB, MIB } from "../../shared/protocol/limits.ts";
import { appendBatches } from "../audit/append.ts";
import type { ScreenedBatch } from "../audit/screen.ts";
import { authenticate, type Claim, type NodeIdentity } from "../auth/authenticate.ts";
import type { NodeReport } from "../heartbeats/report.ts";
import { storeReports } from "../heartbeats/store.ts";
import type { Services } from "../portal.ts";
import { type BucketState, type Count, countCalls } from "../rate-limit/buckets.ts";

export interface Jobs {
  authenticate: { claim: Claim };
  heartbeat: { claim: Claim; report: NodeReport };
  audit: { claim: Claim; batch: ScreenedBatch };
  /** An admin's batch: the route has checked the caller. */
  rescue: { batch: ScreenedBatch };
  /** Calls against a rate limit. */
  count: Count;
}

export interface Results {
  authenticate: NodeIdentity;
  heartbeat: null;
  audit: AuditReceipt;
  rescue: AuditReceipt;
  count: BucketState;
}

export type JobKind = keyof Jobs;

/** The path of all frequent writes. It answers only after the commit. */
export interface Writer {
  submit<Kind extends JobKind>(kind: Kind, job: Jobs[Kind]): Promise<Results[Kind]>;
}

const MAX_GROUP_BYTES = 4 * MIB;
/** A Durable Object has 128 MB, and text may take two bytes a character. */
const MAX_WAITING_BYTES = 16 * MIB;
const JOB_OVERHEAD_BYTES = KIB;
const EVENT_OVERHEAD_BYTES = 256;

type Commit<Job, Result> = (jobs: Job[]) => Promise<(Result | Error)[]>;

/**
 * libSQL has one write lock, so requests share commits. The writer holds no state: any number of them may run
 * against one database, whose constraints keep them correct.
 */
export function createWriter(services: Services, gather: () => Promise<unknown>): Writer {
  const grouped = <Job, Result>(
    commit: Commit<Job, Result>,
    bytesOf: (job: Job) => number,
  ): ((job: Job) => Promise<Result>) => {
    const group = new GroupCommit<Job, Result>({
      commit: isolatingFaults(commit),
      bytesOf: (job) => JOB_OVERHEAD_BYTES + bytesOf(job),
      gather,
      maxGroupBytes: MAX_GROUP_BYTES,
      maxWaitingBytes: MAX_WAITING_BYTES,
    });
    return (job) => group.submit(job);
  };
  const append: Commit<Jobs["rescue"], AuditReceipt> = (jobs) =>
    appendBatches(
      services,
      jobs.map((job) => job.batch),
    );
  const store: Commit<Jobs["heartbeat"], null> = async (jobs) => {
    await storeReports(
      services,
      jobs.map((job) => job.report),
    );
    return jobs.map(() => null);
  };
  const identify: Commit<Jobs["authenticate"], NodeIdentity> = (jobs) =>
    authenticate(
      services,
      jobs.map((job) => job.claim),
    );
  const count: Commit<Count, BucketState> = (jobs) => countCalls(services, jobs);

  const identifyReporter = grouped<Jobs["heartbeat"], NodeIdentity>(identify, reportBytes);
  const storeReport = grouped(store, reportBytes);
  const paths: { [Kind in JobKind]: (job: Jobs[Kind]) => Promise<Results[Kind]> } = {
    authenticate: grouped(identify, () => 0),
    // In two stages, so that one group's credentials are read while another group is written.
    heartbeat: (job) => identifyReporter(job).then(() => storeReport(job)),
    audit: grouped(authenticated<Jobs["audit"], AuditReceipt>(identify, append), batchBytes),
    rescue: grouped(append, batchBytes),
    count: grouped(count, () => 0),
  };
  return { submit: (kind, job) => paths[kind](job) };
}

function reportBytes({ report }: Jobs["heartbeat"]): number {
  let bytes = 0;
  for (const value of Object.values(report.values)) if (typeof value === "string") bytes += value.length;
  return bytes;
}

function batchBytes({ batch }: Jobs["rescue"]): number {
  return batch.events.reduce((sum, { event }) => sum + event.length + EVENT_OVERHEAD_BYTES, 0);
}

function authenticated<Job extends { claim: Claim }, Result>(
  identify: Commit<{ claim: Claim }, NodeIdentity>,
  commit: Commit<Job, Result>,
): Commit<Job, Result> {
  return async (jobs) => {
    const identities = await identify(jobs);
    const admitted = jobs.filter((_, index) => !(identities[index] instanceof Error));
    const results = (admitted.length > 0 ? await commit(admitted) : []).values();
    return identities.map((identity) =>
      identity instanceof Error ? identity : (results.next().value as Result),
    );
  };
}

/** When a group fails for a reason that one job could have caused, each job is tried alone. */
function isolatingFaults<Job, Result>(commit: Commit<Job, Result>): Commit<Job, Result> {
  return async (jobs) => {
    try {
      return await commit(jobs);
    } catch (error) {
      const fault = databaseFault(error) ?? "statement";
      if (jobs.length === 1 || (fault !== "statement" && fault !== "constraint")) throw error;
      const outcomes: (Result | Error)[] = [];
      for (const job of jobs) outcomes.push(...(await commit([job]).catch((alone: Error) => [alone])));
      return outcomes;
    }
  };
}
