import { desc, eq } from "drizzle-orm";
import type { Context } from "hono";
import { isoTime } from "../../shared/clock.ts";
import type { Database } from "../../shared/database/database.ts";
import { errorMessage } from "../../shared/error-message.ts";
import type { Route } from "../../shared/http/route.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { AdminAction } from "../../shared/protocol/routes/access.ts";
import { readPage } from "../paging.ts";
import type { Portal } from "../portal.ts";
import { clientAddress } from "./client.ts";
import { type AdminCall, authorise, changesState, orgToChange } from "./permissions.ts";
import { adminActions } from "./table.ts";

/**
 * Every admin call passes here, from the API and from pages alike. A change is recorded before it is made, so that
 * none goes unrecorded; bodies and replies are left out, since they hold secrets.
 */
export async function runAdminCall<T>(
  portal: Portal,
  route: Route,
  call: AdminCall,
  c: Context,
  run: () => Promise<T>,
): Promise<T> {
  const { db, clock, log } = portal;
  await authorise(db, route, call);
  if (!changesState(route)) return run();

  const params: Record<string, string | undefined> = call.params ?? {};
  const [action] = await db
    .insert(adminActions)
    .values({
      at: clock.wallMs(),
      key_id: call.caller.id,
      key_name: call.caller.name,
      address: clientAddress(c, portal),
      method: route.method.toUpperCase(),
      path: route.path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(params[name] ?? "")),
      org_id: await orgToChange(db, route, call),
      outpost_id: params.outpost_id,
    })
    .returning({ id: adminActions.id });
  let status = 500;
  try {
    const answer = await run();
    status = route.status ?? 200;
    return answer;
  } catch (error) {
    if (error instanceof ApiError) status = error.status;
    throw error;
  } finally {
    // The reply may hold the only copy of a secret, so a failure here must not replace it.
    await db
      .update(adminActions)
      .set({ status })
      .where(eq(adminActions.id, action?.id ?? 0))
      .catch((error: unknown) =>
        log.warn({}, `An action's outcome was not recorded: ${errorMessage(error)}`),
      );
  }
}

export function readActions(
  db: Database,
  query: PageQuery & { org_id?: string },
): Promise<Page<AdminAction>> {
  const filter = query.org_id ? eq(adminActions.org_id, query.org_id) : undefined;
  return readPage(
    db,
    { table: adminActions, filter, order: desc(adminActions.id) },
    query,
    ({ id: _id, at, ...action }) => ({ at: isoTime(at), ...action }),
  );
}
