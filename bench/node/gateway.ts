import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Lab } from "../harness/lab.ts";
import { type BenchNode, startNode } from "../harness/node.ts";
import type { Benchmark } from "../harness/report.ts";
import { inRounds } from "../harness/rounds.ts";
import { type Request, warmLoad } from "../harness/wrk.ts";
import { startNginx, startPeer } from "../peers/start.ts";

const REPLY = { id: "reply-1", choices: [{ message: { role: "assistant", content: "Noted." } }] };
const SSN_RULE = { id: "ssn", pattern: "\\b\\d{3}-\\d{2}-\\d{4}\\b", action: "redact" };

export const CHAT_REQUEST: Request = {
  path: "/v1/chat/completions",
  headers: { authorization: "Bearer the-workloads-own-key" },
  body: JSON.stringify({
    model: "general-large",
    messages: [{ role: "user", content: "Summarise the 3 reports." }],
  }),
};

/** The cheapest endpoint there is, so that the proxy before it is what is measured. */
export function startEndpoint(lab: Lab): Promise<string> {
  return startNginx(lab, `default_type application/json; return 200 '${JSON.stringify(REPLY)}';`);
}

function startGateway(lab: Lab, endpoint: string, dlp_rules: object[]): Promise<BenchNode> {
  const policy = join(lab.folder(), "policy.json");
  writeFileSync(policy, JSON.stringify({ routes: [{ prefix: "/v1/", endpoints: [endpoint] }], dlp_rules }));
  return startNode(lab, { OUTPOST_POLICY_PATH: policy });
}

export const gateway: Benchmark = (plan) =>
  Lab.run(async (outer) => {
    const endpoint = await startEndpoint(outer);
    const ourRate = (rules: object[]) => () =>
      Lab.run(async (lab) => {
        const node = await startGateway(lab, endpoint, rules);
        const { answered, perSecond } = await warmLoad(lab, node.urls.workload, [CHAT_REQUEST], plan.seconds);
        if ((await node.totals()).queued < 2 * answered) throw new Error("Not every request was audited.");
        return perSecond;
      });
    const peerRate = (start: (lab: Lab) => Promise<string>) => () =>
      Lab.run(async (lab) => (await warmLoad(lab, await start(lab), [CHAT_REQUEST], plan.seconds)).perSecond);
    const { ours, inspecting, fastify, nginx } = await inRounds(plan, {
      ours: ourRate([]),
      inspecting: ourRate([SSN_RULE]),
      fastify: peerRate((lab) => startPeer(lab, "fastify-proxy", endpoint)),
      nginx: peerRate((lab) =>
        startNginx(
          lab,
          'proxy_pass http://endpoint; proxy_http_version 1.1; proxy_set_header Connection "";',
          `upstream endpoint { server ${new URL(endpoint).host}; keepalive 128; }`,
        ),
      ),
    });
    const work = "Gateway with audit";
    const besideFastify = { unit: "/s", beside: "@fastify/http-proxy", theirs: fastify } as const;
    return [
      { work, ours, ...besideFastify, target: { atLeast: 0.6 } },
      { work, ours, unit: "/s", beside: "nginx", theirs: nginx },
      { work: `${work} and a DLP rule`, ours: inspecting, ...besideFastify },
    ];
  });
