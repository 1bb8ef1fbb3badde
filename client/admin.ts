import type { Parsed, Route, Unparsed } from "../shared/http/route.ts";
import type { AuditEntry } from "../shared/protocol/audit.ts";
import { MAX_PAGE_ITEMS } from "../shared/protocol/limits.ts";
import { getLogSummary, listAuditEntries } from "../shared/protocol/routes/audit-log.ts";
import { issueToken, renewCertificate, revokeCredentials } from "../shared/protocol/routes/credentials.ts";
import { listHeartbeats } from "../shared/protocol/routes/heartbeats.ts";
import { createOrg, listOrgs } from "../shared/protocol/routes/orgs.ts";
import {
  deregisterOutpost,
  getOutpost,
  listFleet,
  listTimeline,
  registerOutpost,
} from "../shared/protocol/routes/outposts.ts";
import {
  getPolicy,
  listPolicyHistory,
  publishPolicy,
  rollBackPolicy,
} from "../shared/protocol/routes/policy.ts";
import { validate } from "../shared/protocol/validate.ts";
import { type CallOptions, type ConnectionOptions, connect } from "./connect.ts";

/** Each name is public for good, so routes are added here one by one. */
const METHODS = {
  createOrg,
  listOrgs,
  registerOutpost,
  deregisterOutpost,
  listOutposts: listFleet,
  getOutpost,
  listHeartbeats,
  listTimeline,
  renewCertificate,
  issueToken,
  revokeCredentials,
  publishPolicy,
  getPolicy,
  listPolicyHistory,
  rollBackPolicy,
  getAuditCheckpoint: getLogSummary,
};

type Part<Name extends string, Value> = [Value] extends [undefined]
  ? unknown
  : Record<never, never> extends Value
    ? { [K in Name]?: Value }
    : { [K in Name]: Value };

/** A server reads a query from text. A caller gives the values that the text stands for. */
type Query<R extends Route> = R["query"] extends object ? Partial<Parsed<R["query"]>> : undefined;

type Input<R extends Route> = CallOptions &
  Part<"params", Unparsed<R["params"]>> &
  Part<"query", Query<R>> &
  Part<"body", Unparsed<R["body"]>>;

type Method<R extends Route> =
  Record<never, never> extends Input<R>
    ? (input?: Input<R>) => Promise<Parsed<R["reply"]>>
    : (input: Input<R>) => Promise<Parsed<R["reply"]>>;

export type AdminClient = { [Name in keyof typeof METHODS]: Method<(typeof METHODS)[Name]> } & {
  /** Every entry of an outpost's audit log, oldest first, fetched a page at a time. */
  auditEntries(input: Input<typeof listAuditEntries>): AsyncGenerator<AuditEntry, void>;
};

type AnyInput = CallOptions & { params?: unknown; query?: unknown; body?: unknown };

export function createAdminClient(options: ConnectionOptions): AdminClient {
  const client = connect(options);

  async function call<R extends Route>(route: R, { params, query, body, signal }: AnyInput = {}) {
    // An id such as ".." would otherwise reach another route.
    const checked = route.params && validate(route.params, params ?? {}, "params");
    if (checked && !checked.ok) throw new TypeError(checked.complaint);
    const input = { params, query, body: route.body && (body ?? {}), signal };
    return client(route, input as Parameters<typeof client<R>>[1]);
  }

  async function* auditEntries(input: Input<typeof listAuditEntries>): AsyncGenerator<AuditEntry, void> {
    let query = { limit: MAX_PAGE_ITEMS, ...input.query };
    for (;;) {
      const { items, next_after_seq } = await call(listAuditEntries, { ...input, query });
      yield* items;
      if (next_after_seq === null) return;
      query = { ...query, after_seq: next_after_seq };
    }
  }

  const methods = Object.entries<Route>(METHODS).map(([name, route]) => [
    name,
    (input?: AnyInput) => call(route, input),
  ]);
  return { ...Object.fromEntries(methods), auditEntries };
}
