import type { Dispatcher } from "undici";
import { isLoopback } from "../../shared/address.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { Dispatchers } from "../../shared/node/dispatchers.ts";
import { readTextFile } from "../../shared/node/files.ts";
import type { ProxyConfig } from "../../shared/node/proxy.ts";
import { parseCertificates, type TlsMaterial } from "../../shared/node/trust.ts";
import { ConfigError } from "../../shared/settings.ts";
import type { Member } from "./outliers.ts";

export interface Upstream {
  origin: string;
  host: string;
  basePath: string;
  dispatcher: Dispatcher;
}

/** Connection pools to endpoints. They belong to no bundle, so a new one closes nothing. */
export class Upstreams {
  readonly #proxy: ProxyConfig | undefined;
  /** Never the node's own certificate, which is for its portal and its peers. */
  readonly #trust: TlsMaterial;
  readonly #dispatchers = new Map<string, Dispatchers>();
  readonly #known = new WeakMap<Member, Upstream & { connectTimeoutMs: number }>();

  constructor(proxy: ProxyConfig | undefined, caPath: string | undefined) {
    this.#proxy = proxy;
    this.#trust = { ca: caPath && readCas(caPath) };
  }

  for(member: Member, connectTimeoutMs: number): Upstream {
    const known = this.#known.get(member);
    if (known?.connectTimeoutMs === connectTimeoutMs) return known;
    const url = new URL(member.url);
    const proxy = isLoopback(url.hostname) ? undefined : this.#proxy;
    const kind = `${connectTimeoutMs} ${proxy ? "proxied" : "direct"}`;
    const dispatchers = this.#dispatchers.get(kind) ?? new Dispatchers({ connectTimeoutMs, proxy });
    this.#dispatchers.set(kind, dispatchers);
    const upstream = {
      origin: url.origin,
      host: url.host,
      basePath: url.pathname.replace(/\/$/, ""),
      dispatcher: dispatchers.for(url, this.#trust),
      connectTimeoutMs,
    };
    this.#known.set(member, upstream);
    return upstream;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((dispatchers) => dispatchers.destroy()));
  }
}

function readCas(path: string): string {
  try {
    return parseCertificates(readTextFile(path)).join("\n");
  } catch (error) {
    throw new ConfigError([`OUTPOST_GATEWAY_CA_PATH cannot be used: ${errorMessage(error)}`]);
  }
}
