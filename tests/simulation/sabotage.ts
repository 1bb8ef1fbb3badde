import { BreakerOpenError, CircuitBreaker } from "../../agent/breaker/circuit-breaker.ts";
import { MINUTE_MS } from "../../shared/clock.ts";
import { DeadlineError } from "../../shared/deadline.ts";
import { callApp } from "./network.ts";

const isAuditBatch = ({ method, url }) => method === "POST" && url.endsWith("/audit");

/** Faults put in on purpose, to show that the checks can fail. None has any effect in a world without faults. */
export const SABOTAGES = {
  /** The node takes a batch that timed out for one that was acknowledged. */
  acknowledgement: () => ({
    nodeTransport: (send) => (request) =>
      send(request).catch((error) => {
        if (!isAuditBatch(request) || !(error instanceof DeadlineError)) throw error;
        const stored = JSON.parse(request.body).events.map((event) => event.event_id);
        const text = JSON.stringify({ stored, rejected: [], checkpoint: null });
        return { status: 200, header: () => undefined, text };
      }),
  }),

  /** The portal does not know an event that one node sends it again, and stores it under another id. */
  deduplication() {
    const timesSent = new Map();
    const disguise = (nodeId, event) => {
      const key = `${nodeId} ${event.event_id} ${event.queued_at}`;
      const times = timesSent.get(key) ?? 0;
      timesSent.set(key, times + 1);
      return times === 0
        ? event
        : { ...event, event_id: `${event.event_id}.again${timesSent.size}x${times}` };
    };
    return {
      portalFetch: (fetch) => async (request) => {
        if (!isAuditBatch(request)) return fetch(request);
        const batch = await request.json();
        const events = batch.events.map((event) => disguise(batch.node_id, event));
        const { status, text } = await callApp(fetch, {
          method: "POST",
          url: request.url,
          headers: Object.fromEntries(request.headers),
          body: JSON.stringify({ ...batch, events }),
        });
        return new Response(text.replace(/\.again\d+x\d+/g, ""), { status });
      },
    };
  },

  /** A breaker whose probe has failed never lets another through. */
  breaker(patches) {
    const jammed = new WeakSet();
    const { prototype } = CircuitBreaker;
    const waitMs = Object.getOwnPropertyDescriptor(prototype, "waitMs").get;
    patches.describe(prototype, "waitMs", {
      get() {
        return jammed.has(this) ? MINUTE_MS : waitMs.call(this);
      },
    });
    patches.wrap(
      prototype,
      "call",
      (call) =>
        async function (...args) {
          if (jammed.has(this)) throw new BreakerOpenError();
          const isProbe = this.state !== "closed";
          return call.apply(this, args).catch((error) => {
            if (isProbe && !(error instanceof BreakerOpenError)) jammed.add(this);
            throw error;
          });
        },
    );
  },
};

/** Answers with what wraps a node's link to the portal, and the portal's app. */
export function applySabotage(name, patches) {
  return {
    nodeTransport: (send) => send,
    portalFetch: (fetch) => fetch,
    ...(name && SABOTAGES[name](patches)),
  };
}
