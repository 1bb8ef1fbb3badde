import { randomUUID } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { request } from "undici";
import type { Stack, StackNode } from "../../cli/fleet/stack.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { BAD_ESCAPED, fieldMutations, wholeBodyMutations } from "../../tests/support/bad-input/mutations.ts";

const TIMEOUT_MS = 60_000;
const BATCH_EVENTS = 100;
const PADDING = "x".repeat(440);
/** A prime, so that successive turns are far apart in a list and still reach all of it. */
const STRIDE = 7919;

interface Call {
  method?: string;
  body?: string | Uint8Array;
  headers?: Record<string, string>;
  /** The lowest status that is a failure. */
  failsFrom?: number;
}

const pick = <Item>(items: Item[], turn: number): Item => items[turn % items.length] as Item;
const newEvent = (): string => JSON.stringify({ event_id: randomUUID(), padding: PADDING });
const bearer = (key: string): Record<string, string> => ({ authorization: `Bearer ${key}` });

/** A light, steady use of everything that the fleet does. */
export class Load {
  readonly acceptedIds = new Set<string>();
  /** How often each failure happened. */
  readonly failures = new Map<string, number>();
  requests = 0;
  readonly #stack: Stack;

  constructor(stack: Stack) {
    this.#stack = stack;
  }

  async run(signal: AbortSignal): Promise<void> {
    const cookie = await this.#signIn(this.#stack.portal_url, this.#stack.admin_key);
    const nodeCookies = await Promise.all(
      this.#stack.nodes.map((node) => this.#signIn(node.admin_url, node.admin_key)),
    );
    const everyMs: [number, (turn: number) => Promise<unknown>][] = [
      [3000, (turn) => this.#audit(turn, { body: newEvent() })],
      [31_000, (turn) => this.#batch(turn)],
      [7000, (turn) => this.#chat(turn)],
      [5000, (turn) => this.#readPortal(turn, cookie)],
      [4000, (turn) => this.#readNode(turn, pick(nodeCookies, turn))],
      [60_000, (turn) => this.#publish(turn)],
      [3000, this.#badInput(cookie)],
    ];
    await Promise.all(
      everyMs.map(async ([intervalMs, work]) => {
        for (let turn = 0; !signal.aborted; turn++) {
          const pause = delay(intervalMs, undefined, { signal }).catch(() => undefined);
          await work(turn).catch((error: unknown) => {
            const message = errorMessage(error);
            this.failures.set(message, (this.failures.get(message) ?? 0) + 1);
          });
          await pause;
        }
      }),
    );
  }

  /** Calls the portal as its administrator. */
  async admin(path: string, call: Call = {}): Promise<string> {
    const headers = { ...bearer(this.#stack.admin_key), ...call.headers };
    return (await this.#send(this.#stack.portal_url + path, { ...call, headers })).text;
  }

  async #send(
    url: string,
    { failsFrom = 400, ...call }: Call,
    mayRepeat = true,
  ): Promise<{ status: number; text: string }> {
    const method = call.method ?? (call.body === undefined ? "GET" : "POST");
    // Every third connection is new, so that both kept and closed ones could show a leak.
    const reset = ++this.requests % 3 === 0;
    const reply = await request(url, { ...call, method, reset, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const text = await reply.body.text();
    // wrangler's proxy says this when it has lost a connection, and asks for a repeat.
    if (mayRepeat && reply.statusCode === 503 && text.startsWith("Your worker restarted mid-request"))
      return this.#send(url, { failsFrom, ...call }, false);
    if (reply.statusCode >= failsFrom)
      throw new Error(`${method} ${url.slice(0, 120)} answered ${reply.statusCode}: ${text.slice(0, 200)}`);
    return { status: reply.statusCode, text };
  }

  async #signIn(url: string, key: string): Promise<string> {
    const body = String(new URLSearchParams({ key }));
    const reply = await request(`${url}/sign-in`, { method: "POST", body, headers: { origin: url } });
    await reply.body.dump();
    if (reply.statusCode !== 303) throw new Error(`Signing in at ${url} answered ${reply.statusCode}.`);
    return String(reply.headers["set-cookie"]).split(";")[0] ?? "";
  }

  #node(turn: number): StackNode {
    return pick(this.#stack.nodes, turn);
  }

  async #audit(turn: number, call: Call): Promise<void> {
    const node = this.#node(turn);
    const headers = { ...bearer(node.workload_key), ...call.headers };
    const { status, text } = await this.#send(`${node.workload_url}/_outpost/audit`, { ...call, headers });
    if (status === 202) for (const id of JSON.parse(text).event_ids) this.acceptedIds.add(id);
  }

  /** Sent twice, to two nodes, as by a workload that lost the reply. */
  async #batch(turn: number): Promise<void> {
    const lines = Array.from({ length: BATCH_EVENTS }, newEvent).join("\n");
    await this.#audit(turn, { body: lines });
    await this.#audit(turn + 1, { body: gzipSync(lines) });
  }

  #chat(turn: number, call: Call = {}): Promise<unknown> {
    const body = JSON.stringify({ stream: turn % 2 === 0, messages: [{ content: "My SSN is 123-45-6789" }] });
    return this.#send(`${this.#node(turn).workload_url}/v1/chat/completions`, { body, ...call });
  }

  #readPortal(turn: number, cookie: string): Promise<unknown> {
    const [page, api] = [
      `/outposts/${this.#stack.outpost_id}`,
      `/v1/admin/outposts/${this.#stack.outpost_id}`,
    ];
    const paths = [
      // Not a bare "/": when its proxy loses a connection to the Worker on that path, wrangler exits.
      ...[
        "/?offset=0",
        "/policy",
        "/alerts",
        page,
        `${page}/heartbeats`,
        `${page}/timeline`,
        `${page}/audit`,
      ],
      ...["/v1/admin/outposts", "/metrics", api, `${api}/heartbeats`, `${api}/audit`, `${api}/series`],
    ];
    return this.admin(pick(paths, turn), { headers: { cookie }, failsFrom: 300 });
  }

  #readNode(turn: number, cookie: string): Promise<unknown> {
    const { url, admin_url, admin_key } = this.#node(turn);
    const urls = [`${url}/metrics`, `${url}/cluster/health`, `${admin_url}/admin/status`, `${admin_url}/`];
    return this.#send(pick(urls, turn), { headers: { ...bearer(admin_key), cookie }, failsFrom: 300 });
  }

  /** New rules each time, so that a node has compiled ones to let go of. */
  #publish(turn: number): Promise<unknown> {
    const body = JSON.stringify({
      routes: [{ prefix: "/v1/", endpoints: [this.#stack.sample_upstream_url] }],
      dlp_rules: [
        { id: "ssn", pattern: "\\b\\d{3}-\\d{2}-\\d{4}\\b", action: "redact" },
        { id: `secret-${turn}`, pattern: `secret-${turn}-[a-z]+`, action: "block" },
      ],
    });
    return this.admin(`/v1/orgs/${this.#stack.org_id}/policy`, { method: "PUT", body });
  }

  #badInput(cookie: string): (turn: number) => Promise<unknown> {
    const failsFrom = 500;
    const spoil = (valid: object): ((turn: number) => Call) => {
      const bodies = [...fieldMutations(valid), ...wholeBodyMutations(JSON.stringify(valid))];
      return (turn) => {
        const { body, headers } = pick(bodies, turn * STRIDE);
        return { body, headers, failsFrom };
      };
    };
    const event = spoil({ action: "read", user: { id: 1 } });
    // In a field that the sample upstream does not repeat, since that is not what is being tried.
    const chat = spoil({ metadata: [{ note: "123-45-6789" }] });
    const org = spoil({ name: "soak" });
    const query = (turn: number): string => `/?q=${pick(BAD_ESCAPED, turn)}`;
    const targets = [
      (turn: number) => this.#audit(turn, event(turn)),
      (turn: number) => this.#chat(turn, chat(turn)),
      (turn: number) => this.admin("/v1/orgs", org(turn)),
      (turn: number) => this.admin(query(turn), { headers: { cookie }, failsFrom }),
    ];
    return (turn) => pick(targets, turn)(Math.floor(turn / targets.length));
  }
}
