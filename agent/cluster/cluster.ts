import { isoTime } from "../../shared/clock.ts";
import { type Loop, startLoop } from "../../shared/loop.ts";
import type { ClusterHealth, PeerView } from "../../shared/protocol/cluster-health.ts";
import type { Check, HealthStatus, PeerHealth } from "../../shared/protocol/health.ts";
import type { Runtime } from "../runtime.ts";
import type { ClusterConfig } from "./config.ts";
import { DnsDiscovery, type Lookup } from "./discovery.ts";
import { Peer, type Poll } from "./peer.ts";
import { clusterView, distinctPeers } from "./view.ts";

export interface Self {
  nodeId: string;
  instanceId: string;
  status(): HealthStatus;
}

export interface PeerNetwork {
  poll: Poll;
  lookup: Lookup;
}

/** The peers and their polling. Each address has its own loop, so a slow one delays no other. */
export class Cluster {
  readonly #config: ClusterConfig;
  readonly #self: Self;
  readonly #network: PeerNetwork;
  readonly #runtime: Runtime;
  readonly #discovery: DnsDiscovery | undefined;
  readonly #polled = new Map<string, { peer: Peer; loop: Loop }>();
  #discoveryLoop: Loop | undefined;

  constructor(config: ClusterConfig, self: Self, network: PeerNetwork, runtime: Runtime) {
    this.#config = config;
    this.#self = self;
    this.#network = network;
    this.#runtime = runtime;
    this.#discovery = config.dns && new DnsDiscovery(config.dns, network.lookup, runtime);
  }

  start(): void {
    const { clock, log } = this.#runtime;
    this.#setAddresses([]);
    const discover = this.#discovery?.pass((urls) => this.#setAddresses(urls));
    this.#discoveryLoop = discover && startLoop(clock, log, discover);
  }

  async stop(): Promise<void> {
    await this.#discoveryLoop?.stop();
    await Promise.all([...this.#polled.values()].map(({ loop }) => loop.stop()));
  }

  peers(): PeerView[] {
    const listed = new Set(this.#config.staticPeers);
    const sightings = [...this.#polled.values()].map(({ peer }) => ({
      view: peer.view(),
      instanceId: peer.health?.instance_id,
      fromDns: !listed.has(peer.url),
    }));
    return distinctPeers(sightings, this.#self.instanceId);
  }

  view(): ClusterHealth {
    return clusterView(
      this.#self.nodeId,
      this.#self.status(),
      this.peers(),
      isoTime(this.#runtime.clock.wallMs()),
    );
  }

  checks(): Check[] {
    return this.#discovery ? [this.#discovery.check()] : [];
  }

  #setAddresses(discovered: string[]): void {
    const { clock, log } = this.#runtime;
    const wanted = new Set([...this.#config.staticPeers, ...discovered]);
    for (const [url, { loop }] of this.#polled) {
      if (wanted.has(url)) continue;
      void loop.stop();
      this.#polled.delete(url);
      log.info({ url }, "Peer left DNS");
    }
    for (const url of wanted) {
      if (this.#polled.has(url)) continue;
      const peer = new Peer(url, this.#config, this.#runtime);
      const pass = peer.pass(this.#network.poll, (previous) => this.#followRestart(previous, peer.health));
      this.#polled.set(url, { peer, loop: startLoop(clock, log, pass) });
    }
  }

  /** A restarted peer has a new instance id. Its other addresses take it too, or it would count twice meanwhile. */
  #followRestart(before: PeerHealth | undefined, after: PeerHealth | undefined): void {
    const oldId = before?.instance_id;
    const newId = after?.instance_id;
    if (!oldId || oldId === newId || before.node_id !== after?.node_id) return;
    if ([oldId, newId].includes(this.#self.instanceId)) return;
    for (const { peer } of this.#polled.values()) {
      if (peer.health?.instance_id === oldId) peer.health = { ...peer.health, instance_id: newId };
    }
  }
}
