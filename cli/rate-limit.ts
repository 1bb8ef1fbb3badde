import { type Clock, SECOND_MS, sleep } from "../shared/clock.ts";
import type { Transport } from "../shared/http/client.ts";

/** The portal counts by the minute, so a longer wait is asked by something else. */
const MAX_WAIT_S = 60;

/** A long export can meet the portal's rate limit. A refused call was not carried out, so it is safe to repeat. */
export function waitingOutRateLimit(transport: Transport, clock: Clock): Transport {
  return async (request) => {
    const reply = await transport(request);
    const waitS = Number(/^\d+$/.exec(reply.header("retry-after") ?? "")?.[0]);
    if (reply.status !== 429 || !(waitS <= MAX_WAIT_S)) return reply;
    console.error(`The portal's rate limit is reached; waiting ${waitS} s.`);
    await sleep(clock, waitS * SECOND_MS);
    return transport(request);
  };
}
