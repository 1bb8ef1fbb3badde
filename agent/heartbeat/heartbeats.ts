import { SECOND_MS } from "../../shared/clock.ts";
import { withDeadline } from "../../shared/deadline.ts";
import type { Client } from "../../shared/http/client.ts";
import { type Loop, startLoop, withJitter } from "../../shared/loop.ts";
import type { ResourceUsage } from "../../shared/protocol/heartbeat.ts";
import { sendEnhancedHeartbeat, sendPlatformHeartbeat } from "../../shared/protocol/routes/heartbeats.ts";
import { isOlderVersion } from "../../shared/protocol/versions.ts";
import { VERSION } from "../../shared/version.ts";
import { Attempts } from "../attempts.ts";
import type { PlatformConfig } from "../platform/config.ts";
import type { Runtime } from "../runtime.ts";
import { enhancedPayload, platformPayload, type Snapshot } from "./payloads.ts";

const PLATFORM_INTERVAL_MS = 120 * SECOND_MS;
const MAX_BACKOFF_MS = 900 * SECOND_MS;
const NEWS_CHECK_MS = 5 * SECOND_MS;
const GOODBYE_TIMEOUT_MS = 2 * SECOND_MS;

type Channel = "platform" | "cloud";
type Send = (signal: AbortSignal, stopping?: true) => Promise<void>;

export interface HeartbeatSource {
  snapshot(): Snapshot;
  resources(): ResourceUsage;
}

/** What the portal would show differently. */
function headline({ checks, cluster, policy, openBreakers, endpoints }: Snapshot): string {
  const peers = [cluster?.cluster_status, cluster?.degraded_peers, cluster?.unreachable_peers];
  const ejected = endpoints.filter(({ healthy }) => !healthy).map(({ route, url }) => route + url);
  return JSON.stringify([checks.map(({ status }) => status), peers, policy?.version, openBreakers, ejected]);
}

/** Both channels. They use no breaker: a node must be heard again as soon as it can be. */
export class Heartbeats {
  readonly attempts = new Map<Channel, Attempts>();
  readonly #senders = new Map<Channel, Send>();
  readonly #loops: Loop[] = [];
  readonly #cloudIntervalMs: number;
  readonly #source: HeartbeatSource;
  readonly #runtime: Runtime;
  #lastHeadline = "";

  constructor(
    { management, cloud }: PlatformConfig,
    call: Client,
    source: HeartbeatSource,
    runtime: Runtime,
  ) {
    this.#cloudIntervalMs = cloud?.intervalMs ?? 0;
    this.#source = source;
    this.#runtime = runtime;
    if (management) {
      this.#add("platform", async (signal, stopping) => {
        const body = { ...platformPayload(source.snapshot()), stopping };
        const reply = await call(sendPlatformHeartbeat, { params: management.params, body, signal });
        if (!isOlderVersion(VERSION, reply.latest_version)) return;
        const versions = `running=${VERSION} latest=${reply.latest_version}`;
        runtime.log.warn({}, `Outpost version outdated: ${versions} — update recommended`);
      });
    }
    if (cloud) {
      this.#add("cloud", async (signal, stopping) => {
        const snapshot = source.snapshot();
        this.#lastHeadline = headline(snapshot);
        const body = { ...enhancedPayload(snapshot, cloud.outpostId, source.resources()), stopping };
        await call(sendEnhancedHeartbeat, { url: cloud.url, body, signal });
      });
    }
  }

  start(): void {
    const { clock, log } = this.#runtime;
    let cloud: Loop | undefined;
    if (this.#senders.has("cloud")) {
      cloud = startLoop(clock, log, (signal) => this.#cloudPass(signal));
      // A change of health is sent early, so that a slow interval does not leave the portal wrong for a minute.
      const news = startLoop(clock, log, async () => {
        if (headline(this.#source.snapshot()) !== this.#lastHeadline) cloud?.wake();
        return NEWS_CHECK_MS;
      });
      this.#loops.push(cloud, news);
    }
    if (this.#senders.has("platform")) {
      this.#loops.push(
        startLoop(clock, log, (signal) => this.#platformPass(signal).finally(() => cloud?.wake())),
      );
    }
  }

  /** Says goodbye, so that the portal retires this node and does not count it as silent. */
  async stop(): Promise<void> {
    const { clock, log } = this.#runtime;
    await Promise.all(this.#loops.map((loop) => loop.stop()));
    const goodbyes = [...this.#senders].map(([channel, send]) =>
      withDeadline(clock, GOODBYE_TIMEOUT_MS, (signal) => send(signal, true)).catch(() =>
        log.warn({ channel }, "The portal did not hear this node's goodbye"),
      ),
    );
    await Promise.all(goodbyes);
  }

  #add(channel: Channel, send: Send): void {
    this.#senders.set(channel, send);
    this.attempts.set(channel, new Attempts(this.#runtime.clock));
  }

  async #attempt(channel: Channel, signal: AbortSignal): Promise<Attempts> {
    const attempts = this.attempts.get(channel) as Attempts;
    const previousError = attempts.lastError;
    const { log } = this.#runtime;
    try {
      await this.#senders.get(channel)?.(signal);
      attempts.succeeded();
      if (previousError) log.info({ channel }, "Heartbeats reach the portal again");
    } catch (error) {
      signal.throwIfAborted();
      attempts.failed(error);
      if (attempts.lastError !== previousError)
        log.warn({ channel }, `Heartbeat failed: ${attempts.lastError}`);
    }
    return attempts;
  }

  async #cloudPass(signal: AbortSignal): Promise<number> {
    await this.#attempt("cloud", signal);
    return this.#cloudIntervalMs;
  }

  async #platformPass(signal: AbortSignal): Promise<number> {
    const { consecutiveFailures: failures, lastError } = await this.#attempt("platform", signal);
    if (failures === 0) return PLATFORM_INTERVAL_MS;
    const { random, log } = this.#runtime;
    const delayMs = withJitter(Math.min(PLATFORM_INTERVAL_MS * 2 ** (failures - 1), MAX_BACKOFF_MS), random);
    log.warn(
      { cause: lastError },
      `Heartbeat backoff — sleeping ${Math.round(delayMs / 1000)}s (failure=${failures})`,
    );
    return delayMs;
  }
}
