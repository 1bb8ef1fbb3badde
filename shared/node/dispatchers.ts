import type { ConnectionOptions } from "node:tls";
import { Agent, type Dispatcher, ProxyAgent } from "undici";
import { type ProxyConfig, usesProxy } from "./proxy.ts";
import { clientContext, type TlsMaterial } from "./trust.ts";

export interface DispatcherOptions {
  connectTimeoutMs: number;
  proxy?: ProxyConfig | undefined;
  checkServerIdentity?: ConnectionOptions["checkServerIdentity"];
}

/** Connection pools for one set of certificates at a time. */
export class Dispatchers {
  readonly #options: DispatcherOptions;
  readonly #pools = new Map<string, Dispatcher>();
  #material: TlsMaterial = {};

  constructor(options: DispatcherOptions) {
    this.#options = options;
  }

  /** When the certificates have changed, requests under way finish on the old connections. */
  for(url: URL, material: TlsMaterial): Dispatcher {
    const { ca, cert, key } = this.#material;
    if (material.ca !== ca || material.cert !== cert || material.key !== key) {
      for (const pool of this.#pools.values()) pool.close().catch(() => undefined);
      this.#pools.clear();
      this.#material = material;
    }
    const proxy = usesProxy(this.#options.proxy, url) ? this.#options.proxy.url : undefined;
    const kind = proxy ?? url.protocol;
    const pool = this.#pools.get(kind) ?? this.#create(url, proxy);
    this.#pools.set(kind, pool);
    return pool;
  }

  async destroy(): Promise<void> {
    await Promise.all([...this.#pools.values()].map((pool) => pool.destroy()));
  }

  #create(url: URL, proxy: string | undefined): Dispatcher {
    const { connectTimeoutMs: timeout, checkServerIdentity } = this.#options;
    if (url.protocol === "http:") return new Agent({ connect: { timeout } });
    const tls = {
      timeout,
      secureContext: clientContext(this.#material),
      // Explicit, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn verification off.
      rejectUnauthorized: true,
      ...(checkServerIdentity && { checkServerIdentity }),
    };
    if (!proxy) return new Agent({ connect: tls });
    return new ProxyAgent({ uri: proxy, requestTls: tls, proxyTls: { timeout } });
  }
}
