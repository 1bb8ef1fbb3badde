import { rmSync } from "node:fs";
import { MINUTE_MS } from "../../shared/clock.ts";
import { generateSigningKey } from "../../shared/crypto/signing.ts";
import { createClient } from "../../shared/http/client.ts";
import { createWebhook } from "../../shared/protocol/routes/alerts.ts";
import { createOrg } from "../../shared/protocol/routes/orgs.ts";
import { registerOutpost } from "../../shared/protocol/routes/outposts.ts";
import { publishPolicy, rollBackPolicy } from "../../shared/protocol/routes/policy.ts";
import { checkAlerts } from "./alert-checks.ts";
import { checkEndState } from "./end-checks.ts";
import { Machine } from "./machine.ts";
import { callApp, Network, urlOf } from "./network.ts";
import { bootNode } from "./node-program.ts";
import { Patches, removeChance } from "./patches.ts";
import { describeFault, isOutage, planWorld } from "./plan.ts";
import { ADMIN_KEY, bootPortal } from "./portal-program.ts";
import { Random } from "./random.ts";
import { applySabotage } from "./sabotage.ts";
import { Scheduler } from "./scheduler.ts";
import { Trace } from "./trace.ts";
import { fetchAsPortal, WebhookTarget } from "./webhook.ts";
import { Workload } from "./workload.ts";

/** A platform heartbeat's longest backoff, then an alert's settle time and sweep, and some to spare. */
const HEALING_MS = 28 * MINUTE_MS;

/** Lives through the world of one seed, and answers with what the checks found. */
export async function simulate(seed, folders, sabotage = undefined) {
  const world = new World(seed, folders);
  const { scheduler, trace } = world;
  const patches = new Patches();
  try {
    removeChance(patches, scheduler, new Random(seed, "ids"));
    patches.wrap(globalThis, "fetch", () => (url, init) => fetchAsPortal(world, url, init));
    world.sabotage = applySabotage(sabotage, patches);
    await scheduler.run(() => world.live()).catch((error) => trace.fail("errors", error.stack));
    await scheduler.run(() => Promise.all([...world.machines.values()].map((machine) => machine.powerOff())));
  } finally {
    patches.restore();
    rmSync(world.folder, { recursive: true });
  }
  const totals = {
    minutes: Math.round(scheduler.nowMs / MINUTE_MS),
    faults: world.plan.faults.length,
    requests: world.network.served.length,
    events: world.outposts.reduce((sum, { workload }) => sum + workload.accepted.size, 0),
    alerts: world.webhook.alerts.length,
  };
  return { seed, findings: trace.findings, digest: trace.digest(), lines: trace.lines, totals };
}

class World {
  scheduler = new Scheduler();
  machines = new Map();
  outposts = [];
  /** The editions of the policy in the order of their publication. The last is the one in force. */
  editions = [];
  /** An admin's calls meet no fault. */
  admin = createClient((request) => callApp(this.portal.fetch, request), urlOf("portal"), ADMIN_KEY);
  #seed;
  #folders;
  #orgId;

  constructor(seed, folders) {
    this.#seed = seed;
    this.#folders = folders;
    this.plan = planWorld(seed);
    this.random = new Random(seed, "jitter");
    this.folder = folders.forWorld();
    this.trace = new Trace(this.scheduler, this.folder);
    this.network = new Network(this, new Random(seed, "network"));
    this.webhook = new WebhookTarget(this);
  }

  until(atMs) {
    return this.scheduler.sleep(atMs - this.scheduler.nowMs);
  }

  async live() {
    const { plan } = this;
    await this.#found();
    await Promise.all([
      ...plan.faults.map((fault) => this.#inflict(fault)),
      ...plan.policyChanges.map(({ atMs, rollback }) => this.until(atMs).then(() => this.#publish(rollback))),
      ...this.outposts.map(({ workload }) => workload.run(plan)),
      this.until(plan.healsAtMs).then(() => this.trace.add("world", "every fault has ended")),
      this.until(plan.healsAtMs + HEALING_MS),
    ]);
    await checkEndState(this);
    checkAlerts(this);
  }

  async #found() {
    this.signingKey = generateSigningKey();
    this.portal = this.#addMachine("portal", this.#folders.portalDisk, (life) => bootPortal(this, life));
    await this.portal.start();
    this.#orgId = (await this.admin(createOrg, { body: { name: "Acme" } })).id;
    await this.admin(createWebhook, { body: { url: `${urlOf("webhook")}/alerts` } });
    await this.#publish(false);
    for (const planned of this.plan.outposts) {
      const input = { params: { org_id: this.#orgId }, body: { name: planned.name } };
      const { id, token, signing_keys: keys } = await this.admin(registerOutpost, input);
      const outpost = { ...planned, id, token, keys, orgId: this.#orgId };
      outpost.workload = new Workload(this, outpost, new Random(this.#seed, `workload ${outpost.name}`));
      this.outposts.push(outpost);
      for (const name of outpost.nodes) {
        await this.#addMachine(name, this.#folders.nodeDisk, (life) => bootNode(this, outpost, life)).start();
      }
    }
  }

  #addMachine(name, disk, boot) {
    const machine = new Machine(this, name, disk, boot);
    this.machines.set(name, machine);
    return machine;
  }

  async #inflict(fault) {
    const machine = this.machines.get(fault.machine);
    await this.until(fault.startMs);
    this.trace.add("world", `BEGIN ${describeFault(fault)}`);
    if (isOutage(fault)) await (fault.kind === "crash" ? machine.crash() : machine.stop());
    else if (machine) machine.stepClock(fault.stepMs);
    else this.network.faults.add(fault);

    await this.until(fault.endMs);
    this.trace.add("world", `END ${describeFault(fault)}`);
    if (isOutage(fault)) await machine.start();
    else if (machine) machine.stepClock(-fault.stepMs);
    else this.network.faults.delete(fault);
  }

  async #publish(rollback) {
    while (!this.portal.fetch) await this.scheduler.sleep(MINUTE_MS);
    const { editions } = this;
    const params = { org_id: this.#orgId };
    const earlier = rollback ? editions.findLast((edition) => edition !== editions.at(-1)) : undefined;
    const edition = earlier ?? editions.length;
    editions.push(edition);
    this.trace.add("admin", `${earlier === undefined ? "publishes" : "rolls back to"} edition ${edition}`);
    if (earlier === undefined) await this.admin(publishPolicy, { params, body: { data: { edition } } });
    else await this.admin(rollBackPolicy, { params, body: {} });
  }
}
