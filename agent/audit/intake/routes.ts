import { readBody } from "../../../shared/http/body.ts";
import { MAX_INTAKE_BYTES } from "../../../shared/protocol/limits.ts";
import { acceptEvents } from "../../../shared/protocol/routes/node-audit.ts";
import type { WorkloadApi } from "../../apis.ts";
import type { Intake } from "./intake.ts";

export function mountIntakeRoutes(api: WorkloadApi, intake: Intake): void {
  api.on(acceptEvents, async (_, { req }) =>
    intake(await readBody(req, MAX_INTAKE_BYTES), req.header("content-encoding")),
  );
}
