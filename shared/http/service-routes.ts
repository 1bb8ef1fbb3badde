import { z } from "zod";
import { RETRY_AFTER_S } from "../protocol/errors.ts";
import { type Check, check } from "../protocol/health.ts";
import { VERSION } from "../version.ts";
import { type Api, type Guards, jsonResponse } from "./api.ts";
import { defineRoute } from "./route.ts";

export const liveness = defineRoute({
  method: "get",
  path: "/healthz",
  summary: "Liveness: 200 while the process runs",
  access: "public",
  reply: z.object({ status: z.literal("ok") }),
});

export const readiness = defineRoute({
  method: "get",
  path: "/readyz",
  summary: "Readiness: 200 while no check fails",
  access: "public",
  reply: z.object({ status: z.literal("ready"), version: z.string(), checks: z.array(check) }),
  errors: { 503: "The message names the checks that fail" },
});

const description = defineRoute({
  method: "get",
  path: "/openapi.json",
  summary: "This document",
  access: "public",
  reply: z.looseObject({ openapi: z.string() }),
});

/** The routes that the portal and each of a node's listeners have in common. */
export function mountServiceRoutes<G extends Guards>(
  api: Api<G>,
  title: string,
  readChecks: () => Check[] | Promise<Check[]>,
): void {
  let document: object | undefined;

  api.on(liveness, () => ({ status: "ok" as const }));

  api.on(readiness, async () => {
    const checks = await readChecks();
    const failures = checks.filter(({ status }) => status === "fail");
    if (failures.length === 0) return { status: "ready" as const, version: VERSION, checks };
    const message = failures.map((failure) => `${failure.name}: ${failure.message}`).join("; ");
    const refusal = jsonResponse(
      { error: { code: "not_ready", message }, status: "not_ready", version: VERSION, checks },
      503,
    );
    refusal.headers.set("retry-after", String(RETRY_AFTER_S));
    return refusal;
  });

  api.on(description, async () => {
    // Loaded on demand: most processes are never asked, and the generator is large.
    document ??= (await import("./openapi.ts")).openApiDocument(title, api.routes);
    return jsonResponse(document, 200);
  });
}
