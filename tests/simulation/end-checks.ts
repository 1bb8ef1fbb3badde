import { openOnlineLog } from "../../cli/audit/online-log.ts";
import { verifyLog } from "../../cli/audit/verify.ts";
import { createClient } from "../../shared/http/client.ts";
import { getClusterHealth } from "../../shared/protocol/routes/node-health.ts";
import { getOutpost } from "../../shared/protocol/routes/outposts.ts";
import { getActivePolicy } from "../../shared/protocol/routes/policy.ts";
import { callApp, urlOf } from "./network.ts";
import { WORKLOAD_KEY } from "./node-program.ts";

const some = (items) => `${items.length}, such as ${items[0]}`;

/** What must hold once the world has healed. */
export async function checkEndState(world) {
  for (const outpost of world.outposts) {
    await checkEvents(world, outpost);
    await checkChain(world, outpost);
    for (const name of outpost.nodes) await checkNode(world, name, outpost);
    await checkFleetRow(world, outpost);
  }
}

async function checkEvents({ admin, trace }, { id, name, workload }) {
  const stored = [];
  for await (const entry of (await openOnlineLog(admin, id)).entries) stored.push(entry);
  const textOf = new Map(stored.map((entry) => [entry.event_id, entry.event]));
  const texts = stored.map((entry) => entry.event);
  const acceptedIds = [...workload.accepted.keys()];
  const faults = {
    "accepted but not stored": acceptedIds.filter((eventId) => !textOf.has(eventId)),
    "stored with another text": acceptedIds.filter(
      (eventId) => textOf.has(eventId) && textOf.get(eventId) !== workload.accepted.get(eventId),
    ),
    "stored more than once": texts.filter((text, index) => texts.indexOf(text) !== index),
    "stored but never sent": texts.filter((text) => !workload.offeredTexts.has(text)),
  };
  for (const [fault, events] of Object.entries(faults)) {
    if (events.length > 0) trace.fail("events", `${fault} in outpost ${name}: ${some(events)}`);
  }
}

/** Against the keys from registration, and every checkpoint that the portal has handed to a node. */
async function checkChain({ admin, trace, network }, { id, name, keys, nodes }) {
  const checkpoints = network.served
    .filter(
      ({ from, pathname, status }) => nodes.includes(from) && pathname.endsWith("/audit") && status === 200,
    )
    .flatMap(({ text }) => JSON.parse(text).checkpoint ?? []);
  const distinct = [...new Map(checkpoints.map((one) => [`${one.seq} ${one.hash}`, one])).values()];
  const open = () => openOnlineLog(admin, id);
  const { verified, reason } = await verifyLog(open, { keys, checkpoints: distinct }, () => undefined);
  if (!verified) trace.fail("chain", `outpost ${name}: ${reason}`);
}

async function checkNode({ machines, editions, trace }, name, outpost) {
  const { fetch, life } = machines.get(name);
  const call = createClient((request) => callApp(fetch, request), urlOf(name), WORKLOAD_KEY);

  const held = await call(getActivePolicy).then(({ data }) => data.edition, String);
  if (held !== editions.at(-1)) trace.fail("policy", `${name} holds edition ${held}, not ${editions.at(-1)}`);

  const { peers } = await call(getClusterHealth);
  const stuck = [
    ...life.program.node.breakers.openNames(),
    ...peers.filter((peer) => peer.circuit_breaker !== "closed").map((peer) => peer.url),
  ];
  if (stuck.length > 0)
    trace.fail("breakers", `${name} has not closed its breaker for ${stuck.join(" and ")}`);
  if (peers.length !== outpost.nodes.length - 1) trace.fail("fleet", `${name} counts ${peers.length} peers`);
}

async function checkFleetRow({ admin, trace }, { id, name, nodes }) {
  const row = await admin(getOutpost, { params: { outpost_id: id } });
  const wanted = {
    indicator: "green",
    node_count: nodes.length,
    audit_queue_depth: 0,
    policy_lagging_nodes: 0,
  };
  for (const [field, value] of Object.entries(wanted)) {
    if (row[field] !== value)
      trace.fail("fleet", `outpost ${name} has ${field} ${row[field]} (${row.reasons})`);
  }
}
