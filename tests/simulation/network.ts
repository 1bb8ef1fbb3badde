import { MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { withDeadline } from "../../shared/deadline.ts";

export const MAX_LATENESS_MS = 3 * MINUTE_MS;

export const urlOf = (name) => `https://${name}.test:8443`;

/** Calls a Hono app as a listener would, and answers as a `Transport` does. */
export async function callApp(fetch, { method, url, headers, body }) {
  const length = body === undefined ? {} : { "content-length": String(Buffer.byteLength(body)) };
  const response = await fetch(new Request(url, { method, headers: { ...headers, ...length }, body }));
  const header = (name) => response.headers.get(name) ?? undefined;
  return { status: response.status, header, text: await response.text() };
}

/** Carries requests and replies between machines, each way by itself, through the faults that are in force. */
export class Network {
  faults = new Set();
  /** Every request that a server has answered, whether or not the answer arrived. */
  served = [];
  #machines = new Map();
  #world;
  #random;

  constructor(world, random) {
    this.#world = world;
    this.#random = random;
  }

  attach(machine) {
    this.#machines.set(machine.name, machine);
  }

  /** The `Transport` of one process. */
  transport(life, timeoutMs) {
    return (request) =>
      withDeadline(life.clock, timeoutMs, () => this.exchange(life, request), request.signal);
  }

  /** Never settles if a message is lost, or if the caller dies meanwhile. */
  exchange(life, request) {
    const { hostname, pathname } = new URL(request.url);
    const server = this.#machines.get(hostname.replace(/\.test$/, ""));
    const [from, to] = [life.name, server.name];
    const what = `${request.method} ${to} ${pathname.replace(/^.*[0-9a-f-]{36}/, "…")}`;
    const note = (text, unseen) => this.#world.trace.add(from, `${what}: ${text}`, unseen);

    return new Promise((resolve, reject) => {
      const answer = (settle, isStillSent = () => true) =>
        this.#carry(to, from, "reply", note, () => life.alive && isStillSent() && settle());
      const arrive = async () => {
        const { fetch, life: serving } = server;
        if (!fetch) {
          note("refused");
          return answer(() => reject(new Error("connection refused")));
        }
        const proxyError = this.#strikes("errors", from, to) && this.#proxyError();
        // A proxy may give up before or after it has passed the request on.
        if (proxyError && this.#random.chance(0.5)) {
          note(`${proxyError.status} from a proxy`);
          return answer(() => resolve(proxyError));
        }
        const reply = await callApp(fetch, request);
        this.served.push({ atMs: this.#world.scheduler.nowMs, from, to, pathname, ...reply });
        note(
          `${reply.status}${proxyError ? `, but ${proxyError.status} from a proxy` : ""}`,
          `${request.body}\n${reply.text}`,
        );
        if (reply.status === 500) this.#world.trace.fail("errors", `${what} answered 500`);
        answer(
          () => resolve(proxyError || reply),
          () => server.life === serving,
        );
      };
      const deliver = () => arrive().catch((error) => this.#world.trace.fail("errors", error.stack));
      if (!life.alive) return;
      const send = () => this.#carry(from, to, "request", note, deliver);
      send();
      if (!this.#strikes("repeats", from, to)) return;
      note("request repeated");
      // Half of the copies race the original.
      this.#world.scheduler.after(this.#random.chance(0.5) ? 0 : this.#latenessMs(), send);
    });
  }

  #carry(from, to, kind, note, arrive) {
    const isLost =
      this.#strikes("one-way", from, to) ||
      ["partition", "loss"].some((fault) => this.#strikes(fault, from, to) || this.#strikes(fault, to, from));
    if (isLost) return note(`${kind} lost`);
    const isLate = this.#strikes("delays", from, to) || this.#strikes("delays", to, from);
    const delayMs = isLate ? this.#latenessMs() : this.#latencyMs();
    if (isLate) note(`${kind} takes ${delayMs} ms`);
    this.#world.scheduler.after(delayMs, arrive);
  }

  #strikes(kind, from, to) {
    for (const fault of this.faults) {
      const applies = fault.kind === kind && fault.from.includes(from) && fault.to.includes(to);
      if (applies && this.#random.chance(fault.rate)) return true;
    }
    return false;
  }

  #latencyMs() {
    return this.#random.between(1, 80);
  }

  #latenessMs() {
    return this.#random.between(SECOND_MS, this.#random.pick([15 * SECOND_MS, MAX_LATENESS_MS]));
  }

  #proxyError() {
    const status = this.#random.pick([500, 502, 503, 504]);
    const headers = { "retry-after": status === 503 ? this.#random.pick(["2", "120"]) : undefined };
    return { status, header: (name) => headers[name], text: "<h1>The upstream has failed</h1>" };
  }
}
