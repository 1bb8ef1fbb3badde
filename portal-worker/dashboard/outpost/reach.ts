import type { PeerView } from "../../../shared/protocol/cluster-health.ts";
import type { Indicator, NodeState } from "../../../shared/protocol/fleet.ts";
import { HEALTH_TONES } from "../../../shared/ui/badge.tsx";
import { capitalised } from "../../../shared/ui/text.tsx";

const MAX_WITNESSES_NAMED = 3;

export type Sight = "reaches" | "fails" | "unknown";

/** By observer, then by the node observed. */
export type Sights = Map<string, Map<string, Sight>>;

export interface Verdict {
  tone: Indicator;
  label: string;
  explanation?: string;
}

/** Only nodes that are reporting count as observers: a silent node's last view says nothing about now. */
export function sightsOf(nodes: NodeState[]): Sights {
  // A node that started after its peer died knows only the peer's address. Another may know its name.
  const peers = nodes.flatMap((node) => node.cluster?.peers ?? []);
  const nameAt = new Map(peers.flatMap(({ url, node_id }) => (node_id ? [[url, node_id] as const] : [])));
  const observers = nodes.filter((node) => node.presence === "reporting" && node.cluster);
  return new Map(
    observers.map((node) => [
      node.node_id,
      new Map(
        node.cluster?.peers.map((peer) => [peer.node_id ?? nameAt.get(peer.url) ?? peer.url, sightOf(peer)]),
      ),
    ]),
  );
}

function sightOf({ circuit_breaker, status }: PeerView): Sight {
  if (circuit_breaker !== "closed") return "fails";
  return status === "unknown" ? "unknown" : "reaches";
}

/** Puts together what the portal hears from a node and what its peers see of it. */
export function verdictOn(node: NodeState, sights: Sights): Verdict {
  if (node.presence === "retired")
    return { tone: "grey", label: "Retired", explanation: "Does not count until it reports again." };
  const witnesses = (sight: Sight): string[] =>
    [...sights].filter(([, seen]) => seen.get(node.node_id) === sight).map(([observer]) => observer);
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
        explanation: `Silent, and ${listed(failing)} cannot reach it either.`,
      };
    return {
      tone: "red",
      label: "Silent",
      explanation: "Dead or cut off: no peer that reports can tell which.",
    };
  }
  if (failing.length > 0 && reaching.length === 0) {
    const explanation = `${listed(failing)} cannot reach it. It has just died, or only its peers are cut off from it.`;
    return { tone: "red", label: "Unreachable by peers", explanation };
  }
  if (failing.length > 0 && node.status !== "unhealthy")
    return { tone: "amber", label: "Partly reachable", explanation: `${listed(failing)} cannot reach it.` };
  return { tone: HEALTH_TONES[node.status], label: capitalised(node.status) };
}

function listed(names: string[]): string {
  if (names.length > MAX_WITNESSES_NAMED) return `${names.length} peers`;
  return names.length === 1 ? names.join() : `${names.slice(0, -1).join(", ")} and ${names.at(-1)}`;
}
