import { expect, test } from "vitest";
import { isoTime, MINUTE_MS } from "../../../shared/clock.ts";
import { nodeNames, viewOf } from "../../../tests/support/varied-fleet.ts";
import { Matrix } from "./matrix.tsx";
import { judgeNodes, sightsOf } from "./reach.ts";

const node = (id, { lost = [], minutesAgo = 0, all = ["a", "b", "c"], ...fields } = {}) => ({
  ...viewOf(id, all, lost),
  status: "healthy",
  presence: minutesAgo > 5 ? "silent" : "reporting",
  last_heartbeat_at: isoTime((100 - minutesAgo) * MINUTE_MS),
  ...fields,
});
const verdictOnA = (nodes) =>
  judgeNodes(nodes, sightsOf(nodes)).find(({ node_id }) => node_id === "a").verdict;

const [SEES, LOST] = [{}, { lost: ["a"] }];

test.each([
  ["Healthy", {}, SEES, SEES],
  ["Partly reachable", {}, SEES, LOST],
  ["Unreachable by peers", { minutesAgo: 1 }, LOST, LOST],
  ["Cut off from the portal", { minutesAgo: 9 }, SEES, LOST],
  ["Dead", { minutesAgo: 9 }, LOST, LOST],
  ["Dead", { minutesAgo: 9 }, LOST, { minutesAgo: 6 }],
  ["Silent", { minutesAgo: 9 }, { minutesAgo: 9 }, { minutesAgo: 9 }],
  ["Silent", { minutesAgo: 5.5 }, { minutesAgo: 4.9 }, { minutesAgo: 4.6 }],
  ["Retired", { presence: "retired" }, LOST, LOST],
])("%s: a node with %j, and peers with %j and %j", (label, a, b, c) => {
  expect(verdictOnA([node("a", a), node("b", b), node("c", c)]).label).toBe(label);
});

test("a peer that is known only by its address takes the name that another node knows", () => {
  const newcomer = node("c", LOST);
  newcomer.cluster.peers[0].node_id = null;
  expect(verdictOnA([node("a", { minutesAgo: 9 }), node("b", LOST), newcomer]).explanation).toBe(
    "Lost to the portal and to b and c.",
  );
});

test("the matrix of a large cluster shows both ends of its one broken link", () => {
  const all = nodeNames(300);
  const nodes = all.map((id) => node(id, { all, lost: id === "node-250" ? ["node-280"] : [] }));
  const sights = sightsOf(nodes);
  const html = String(Matrix({ nodes: judgeNodes(nodes, sights), sights }));
  expect(html).toMatch(/Showing 8 of 300 nodes.*node-250.*node-280/);
  expect(html.match(/>No</g)).toHaveLength(1);
});
