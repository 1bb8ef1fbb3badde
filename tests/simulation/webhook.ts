/** The portal's webhook target. It drops repeats by `webhook-id`, as the manual tells a receiver to. */
export class WebhookTarget {
  name = "webhook";
  alerts = [];
  #ids = new Set();
  #world;

  constructor(world) {
    this.#world = world;
    world.network.attach(this);
  }

  fetch = async (request) => {
    const { scheduler, trace } = this.#world;
    const id = request.headers.get("webhook-id");
    const { type, timestamp, text, data } = await request.json();
    if (!this.#ids.has(id)) {
      this.#ids.add(id);
      this.alerts.push({
        type,
        outpost: data.name,
        wallMs: Date.parse(timestamp),
        receivedMs: scheduler.nowMs,
      });
      trace.add(this.name, `ALERT ${type}: ${text}`);
    }
    return new Response(null, { status: 204 });
  };
}

/** Stands in for the global `fetch`, which only the portal's webhook sender calls. */
export async function fetchAsPortal({ network, portal }, url, { method, headers, body }) {
  const { status } = await network.exchange(portal.life, { method, url, headers, body });
  return new Response(null, { status });
}
