import type { Context, Hono } from "hono";
import { errorMessage } from "../../shared/error-message.ts";
import { Api } from "../../shared/http/api.ts";
import { mountServiceRoutes } from "../../shared/http/service-routes.ts";
import { errorResponse, unavailable } from "../../shared/protocol/errors.ts";
import { ConfigError } from "../../shared/settings.ts";
import { sweep } from "../alerts/sweep.ts";
import { createPortalApi } from "../app.ts";
import { prune } from "../retention/prune.ts";
import { claimTick } from "../schedule/claim.ts";
import { CRONS } from "../schedule/crons.ts";
import { edgeFingerprint } from "./worker-certificate.ts";
import { workerLogger } from "./worker-logger.ts";
import { workerServices } from "./worker-services.ts";
import { durableWriter, PortalWriter, type WorkerEnv } from "./worker-writer.ts";

export { PortalWriter };

let app: Hono | undefined;

function createApp(env: WorkerEnv): Hono {
  try {
    const services = workerServices(env);
    const callerCertificate = services.edgeEndsMtls ? edgeFingerprint : () => undefined;
    const callerAddress = (c: Context): string | undefined => c.req.header("cf-connecting-ip");
    return createPortalApi({
      ...services,
      writer: durableWriter(env, services),
      callerCertificate,
      callerAddress,
    }).app;
  } catch (error) {
    if (error instanceof ConfigError) return misconfiguredApp(error);
    throw error;
  }
}

/** A Worker cannot refuse to start. Callers learn which variables are at fault; only the log has their values. */
function misconfiguredApp(error: ConfigError): Hono {
  const log = workerLogger("portal");
  log.error({}, error.message);
  const names = error.problems.map((problem) => problem.split(" ")[0]).join(", ");
  const message = `The portal is misconfigured. Missing or invalid: ${names}. Its log has the details.`;
  const api = new Api({}, log);
  mountServiceRoutes(api, "Outpost portal", () => [{ name: "configuration", status: "fail", message }]);
  return api.app.notFound(() => errorResponse(unavailable("misconfigured", message)));
}

export default {
  fetch(request, env, context) {
    app ??= createApp(env);
    return app.fetch(request, env, context);
  },

  async scheduled({ cron, scheduledTime }, env) {
    try {
      const services = workerServices(env);
      const job = cron === CRONS.retention ? "retention" : "sweep";
      if (!(await claimTick(services, job, scheduledTime))) return;
      // The check of the format and the claim were two subrequests.
      await { sweep, retention: prune }[job](services, services.sweepMaxRequests - 2);
    } catch (error) {
      // The runtime logs what is thrown, and the original may quote a query's parameters.
      throw new Error(`Scheduled work failed: ${errorMessage(error)}`);
    }
  },
} satisfies ExportedHandler<WorkerEnv>;
