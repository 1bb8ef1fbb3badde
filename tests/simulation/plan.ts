import { DAY_MS, MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { Random } from "./random.ts";

/** No fault begins before every node has been heard. */
const CALM_START_MS = MINUTE_MS;
/** Longer than any clean stop, so that one machine's outages never overlap. */
const BETWEEN_OUTAGES_MS = 30 * SECOND_MS;
/** On either side of each threshold: breakers, stale, the wait after the portal's outage, offline. */
const LENGTHS_MS = [0.3, 2, 6, 12, 25, 50].map((minutes) => minutes * MINUTE_MS);
const CLOCK_STEPS_MS = [30 * SECOND_MS, 4 * MINUTE_MS, 20 * MINUTE_MS, 180 * MINUTE_MS, 2 * DAY_MS];
/** After a longer one, the next retry of a webhook could come after the world's end. */
const MAX_WEBHOOK_FAULT_MS = 6 * MINUTE_MS;
const SHAPES = [
  [1, 1],
  [1, 2],
  [1, 2],
  [1, 3],
  [2, 2],
  [1, 1, 2],
];
const CUTS = ["partition", "one-way"];
const NOISE = ["loss", "repeats", "delays", "errors"];

export const isOutage = ({ kind }) => kind === "crash" || kind === "restart";
export const isCut = ({ kind }) => CUTS.includes(kind);
export const touches = ({ machine, from = [], to = [] }, names) =>
  [machine, ...from, ...to].some((name) => names.includes(name));

export function describeFault({ kind, machine, stepMs, from, to, rate }) {
  if (machine) return `${kind} of ${machine}${stepMs ? ` by ${stepMs / SECOND_MS} s` : ""}`;
  return `${kind} from ${from} to ${to}${rate < 1 ? ` (${rate * 100}%)` : ""}`;
}

/** The fleet and all that will be done to it. It depends on the seed alone, never on what the product does. */
export function planWorld(seed) {
  const random = new Random(seed, "plan");
  const healsAtMs = random.between(80, 110) * MINUTE_MS;
  const outposts = random.pick(SHAPES).map((size, index) => {
    const name = "abc"[index];
    return {
      name,
      nodes: Array.from({ length: size }, (_, node) => `${name}${node + 1}`),
      // Without it a node has only the platform channel, and so its long backoff.
      cloudChannel: size > 1 || random.chance(0.4),
      settings: {
        AUDIT_SYNC_BATCH_MAX: random.pick(["7", "1000"]),
        OUTPOST_CB_SUCCESS_THRESHOLD: random.pick(["1", "2"]),
        OUTPOST_PLATFORM_CB_FAILURE_THRESHOLD: random.pick(["2", "5"]),
      },
    };
  });
  const faults = [];
  for (let left = random.between(4, 16); left > 0; left -= 1) {
    const { maxMs = Infinity, ...fault } = chooseFault(random, outposts);
    const lengthMs = Math.min(maxMs, Math.round(random.pick(LENGTHS_MS) * (0.6 + 0.6 * random.next())));
    fault.startMs = random.between(CALM_START_MS, healsAtMs - MINUTE_MS);
    fault.endMs = Math.min(fault.startMs + lengthMs, healsAtMs);
    if (!faults.some((other) => clashes(fault, other))) faults.push(fault);
  }
  const policyChanges = Array.from({ length: random.between(1, 6) }, () => ({
    atMs: random.between(CALM_START_MS, healsAtMs),
    rollback: random.chance(0.35),
  }));
  return { outposts, faults, policyChanges, healsAtMs };
}

function chooseFault(random, outposts) {
  const { nodes } = random.pick(outposts);
  const node = random.pick(nodes);
  const peers = nodes.filter((other) => other !== node);
  const link = (kinds, one, other) => {
    const kind = random.pick(kinds);
    const [from, to] = kind === "one-way" && random.chance(0.5) ? [other, one] : [one, other];
    return { kind, from, to, rate: CUTS.includes(kind) ? 1 : random.pick([0.2, 0.5, 1]) };
  };
  const outage = (machine) => ({ kind: random.pick(["crash", "restart"]), machine });
  const clockStep = (machine) => ({
    kind: "clock step",
    machine,
    stepMs: random.pick(CLOCK_STEPS_MS) * random.pick([1, -1]),
  });
  const someNodes = () => random.pick([[node], nodes, nodes, outposts.flatMap((outpost) => outpost.nodes)]);
  const weighted = [
    [4, () => link(CUTS, someNodes(), ["portal"])],
    [5, () => link(NOISE, someNodes(), ["portal"])],
    [peers.length > 0 ? 5 : 0, () => link([...CUTS, ...CUTS, ...NOISE], [node], peers)],
    [1, () => ({ ...link([...CUTS, ...NOISE], ["portal"], ["webhook"]), maxMs: MAX_WEBHOOK_FAULT_MS })],
    [4, () => outage(node)],
    [1, () => ({ ...outage("portal"), maxMs: 20 * MINUTE_MS })],
    [2, () => clockStep(node)],
    [1, () => clockStep("portal")],
  ];
  return random.pick(weighted.flatMap(([weight, make]) => Array(weight).fill(make)))();
}

function clashes(one, other) {
  if (touches(one, ["webhook"]) && touches(other, ["webhook"])) return true;
  const overlap =
    one.startMs < other.endMs + BETWEEN_OUTAGES_MS && other.startMs < one.endMs + BETWEEN_OUTAGES_MS;
  return overlap && isOutage(one) && isOutage(other) && one.machine === other.machine;
}
