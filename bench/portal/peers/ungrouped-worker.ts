import type { Hono } from "hono";
import { createPortalApi } from "../../../portal-worker/app.ts";
import { workerServices } from "../../../portal-worker/hosts/worker-services.ts";
import { createWriter } from "../../../portal-worker/writer/writer.ts";
import type { Environment } from "../../../shared/settings.ts";

/** wrangler.toml binds it. */
export class PortalWriter {}

let app: Hono | undefined;

function createApp(env: Environment): Hono {
  const services = workerServices(env);
  return createPortalApi({
    ...services,
    writer: { submit: (kind, job) => createWriter(services, () => Promise.resolve()).submit(kind, job) },
    callerCertificate: () => undefined,
    callerAddress: () => undefined,
  }).app;
}

/** The portal with a writer for each request, so that no two share a commit. */
export default {
  fetch(request: Request, env: Environment): Response | Promise<Response> {
    app ??= createApp(env);
    return app.fetch(request, env);
  },
};
