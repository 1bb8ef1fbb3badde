import type { PeerView } from "../../../shared/protocol/cluster-health.ts";
import type { Indicator, NodeState } from "../../../shared/protocol/fleet.ts";
import { HEALTH_TONES } from "../../../shared/ui/badge.tsx";
import { capitalised } from "../../../shared/ui/text.tsx";
import { STALE_AFTER_MS } from "../../outposts/status.ts";

const TROUBLE_FIRST: Indicator[] = ["red", "amber", "green", "grey"];
const MAX_WITNESSES_NAMED = 3;
/** When a whole site goes dark, the node that spoke last must not vouch for the others. */
const WITNESS_DELAY_MS = STALE_AFTER_MS / 2;

export type Sight = "reaches" | "fails" | "unknown";

/** By observer: when it reported, and what it saw of each peer. */
export type Sights = Map<string, { reportedMs: number; seen: Map<string, Sight> }>;

export type JudgedNode = NodeState & { verdict: Verdict };

export interface Verdict {
  tone: Indicator;
  label: string;
  explanation?: string;
  /** It still counts as reporting, but what it last said may no longer hold. */
  mayBeDead?: true;
}

/** Only nodes that are reporting count as observers: a silent node's last view says nothing about now. */
export function sightsOf(nodes: NodeState[]): Sights {
  // A node that started after its peer died knows only the peer's address. Another may know its name.
  const peers = nodes.flatMap((node) => node.cluster?.peers ?? []);
  const nameAt = new Map(peers.flatMap(({ url, node_id }) => (node_id ? [[url, node_id] as const] : [])));
  const observers = nodes.filter((node) => node.presence === "reporting" && node.cluster);
  const nameOf = (peer: PeerView): string => peer.node_id ?? nameAt.get(peer.url) ?? peer.url;
  return new Map(
    observers.map(({ node_id, last_heartbeat_at, cluster }) => {
      const seen = new Map(cluster?.peers.map((peer) => [nameOf(peer), sightOf(peer)]));
      return [node_id, { reportedMs: Date.parse(last_heartbeat_at), seen }];
    }),
  );
}

function sightOf({ circuit_breaker, status }: PeerView): Sight {
  if (circuit_breaker !== "closed") return "fails";
  return status === "unknown" ? "unknown" : "reaches";
}

/** Puts together what the portal hears from a node and what its peers see of it. */
function verdictOn(node: NodeState, sights: Sights): Verdict {
  if (node.presence === "retired")
    return { tone: "grey", label: "Retired", explanation: "Does not count until it reports again." };
  const sinceMs = node.presence === "silent" ? Date.parse(node.last_heartbeat_at) + WITNESS_DELAY_MS : 0;
  const witnesses = (sight: Sight): string[] =>
    [...sights]
      .filter(([, { reportedMs, seen }]) => reportedMs >= sinceMs && seen.get(node.node_id) === sight)
      .map(([observer]) => observer);
  const [reaching, failing] = [witnesses("reaches"), witnesses("fails")];
  if (node.presence === "silent") {
    if (reaching.length > 0)
      return {
        tone: "amber",
        label: "Cut off from the portal",
        explanation: `Alive: seen by ${listed(reaching)}.`,
      };
    if (failing.length > 0)
      return {
        tone: "red",
        label: "Dead",
        explanation: `Lost to the portal and to ${listed(failing)}.`,
      };
    return {
      tone: "red",
      label: "Silent",
      explanation: "Dead or cut off: no peer that reports can tell which.",
    };
  }
  if (failing.length > 0 && reaching.length === 0) {
    const explanation = `${listed(failing)} cannot reach it. It has just died, or only its peers are cut off from it.`;
    return { tone: "red", label: "Unreachable by peers", explanation, mayBeDead: true };
  }
  if (failing.length > 0 && node.status !== "unhealthy")
    return { tone: "amber", label: "Partly reachable", explanation: `${listed(failing)} cannot reach it.` };
  return { tone: HEALTH_TONES[node.status], label: capitalised(node.status) };
}

/** Trouble first, and among equals those that cannot reach a peer. */
export function judgeNodes(nodes: NodeState[], sights: Sights): JudgedNode[] {
  const seesFailure = (id: string): boolean => [...(sights.get(id)?.seen.values() ?? [])].includes("fails");
  return nodes
    .map((node) => {
      const verdict = verdictOn(node, sights);
      return {
        ...node,
        verdict,
        rank: TROUBLE_FIRST.indexOf(verdict.tone) - (seesFailure(node.node_id) ? 0.5 : 0),
      };
    })
    .sort((a, b) => a.rank - b.rank);
}

function listed(names: string[]): string {
  if (names.length > MAX_WITNESSES_NAMED) return `${names.length} peers`;
  return names.length === 1 ? names.join() : `${names.slice(0, -1).join(", ")} and ${names.at(-1)}`;
}
