import type { FC } from "hono/jsx";
import { Badge } from "../../../shared/ui/badge.tsx";
import { Section } from "../../../shared/ui/blocks.tsx";
import { None, numberText, Text } from "../../../shared/ui/text.tsx";
import { Ago } from "../../../shared/ui/time.tsx";
import type { JudgedNode, Sight, Sights } from "./reach.ts";

/** The cells grow with the square. Each node's verdict still takes every view into account. */
const MAX_MATRIX_NODES = 8;

const CELLS: Record<Sight, [tone: string, word: string]> = {
  reaches: ["green", "Yes"],
  fails: ["red", "No"],
  unknown: ["grey", "Unknown"],
};

const Cell: FC<{ sight: Sight }> = ({ sight }) => (
  <td class={`mark ${CELLS[sight][0]}`}>{CELLS[sight][1]}</td>
);

const PortalCell: FC<{ node: JudgedNode | undefined }> = ({ node }) =>
  node?.verdict.mayBeDead ? (
    <td class="mark grey">
      <Ago at={node.last_heartbeat_at} />
    </td>
  ) : (
    <Cell sight={node?.presence === "reporting" ? "reaches" : "fails"} />
  );

const VerdictCell: FC<{ node: JudgedNode | undefined }> = ({ node }) => (
  <td class="verdict">
    <Badge tone={node?.verdict.tone ?? "amber"}>{node?.verdict.label ?? "Unknown to the portal"}</Badge>
  </td>
);

const byName = (a: string, b: string): number => a.localeCompare(b, "en", { numeric: true });

/** `nodes` come trouble first, so that those left out are the dull ones. */
export const Matrix: FC<{ nodes: JudgedNode[]; sights: Sights }> = ({ nodes, sights }) => {
  const counted = new Map(
    nodes.filter((node) => node.presence !== "retired").map((node) => [node.node_id, node]),
  );
  const peers = [...sights.values()].flatMap(({ seen }) => [...seen.keys()]);
  // Peers that the portal does not count, such as one that never got through to it, are trouble too.
  const strangers = [...new Set(peers)].filter((name) => !counted.has(name));
  const total = counted.size + strangers.length;
  if (total < 2) return null;
  const room = Math.max(MAX_MATRIX_NODES / 2, MAX_MATRIX_NODES - strangers.length);
  const names = [...[...counted.keys()].slice(0, room), ...strangers].slice(0, MAX_MATRIX_NODES).sort(byName);
  const hint = "Each row is what one node last reported. A silent node's view is unknown.";
  const cut =
    total > names.length
      ? ` Showing ${names.length} of ${numberText(total)} nodes, those in trouble first.`
      : "";
  return (
    <Section id="matrix" title="Who can reach whom" hint={hint + cut}>
      <div class="scrolls" tabindex={0}>
        <table class="matrix" aria-labelledby="matrix-title">
          <thead>
            <tr>
              <th scope="col">From ↓ to →</th>
              <th scope="col">Portal</th>
              {names.map((name) => (
                <th scope="col">
                  <Text>{name}</Text>
                </th>
              ))}
              <th scope="col" class="verdict">
                Verdict
              </th>
            </tr>
          </thead>
          <tbody>
            {names.map((from) => (
              <tr>
                <th scope="row">
                  <Text>{from}</Text>
                </th>
                <PortalCell node={counted.get(from)} />
                {names.map((to) =>
                  to === from ? (
                    <td>
                      <None />
                    </td>
                  ) : (
                    <Cell sight={sights.get(from)?.seen.get(to) ?? "unknown"} />
                  ),
                )}
                <VerdictCell node={nodes.find((node) => node.node_id === from)} />
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </Section>
  );
};
