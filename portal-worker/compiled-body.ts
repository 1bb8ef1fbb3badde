import { z } from "zod";
import type { Route } from "../shared/http/route.ts";

/**
 * A frequent route, with generated code to check its body; a body that fails is explained the ordinary way. Call it
 * as the module loads, which is the only time that a Worker may generate code.
 */
export function withCompiledBody<R extends Route & { body: z.ZodType }>(route: R): R {
  return { ...route, body: z.compile(route.body) };
}
