import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { reservePort } from "../../cli/fleet/ports.ts";
import { findTool, type Lab, typescriptProgram } from "../harness/lab.ts";

/** Starts one of the programs in this folder, and answers with its URL. */
export async function startPeer(lab: Lab, name: "hono" | "fastify-proxy", argument: string): Promise<string> {
  const port = await reservePort();
  await lab.start([...typescriptProgram(`bench/peers/${name}.ts`), String(port), argument], port);
  return `http://127.0.0.1:${port}`;
}

/** One nginx process with `location` as its only rule. */
export async function startNginx(lab: Lab, location: string, upstreams = ""): Promise<string> {
  const [folder, port] = [lab.folder(), await reservePort()];
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${kind};`,
  );
  const config = join(folder, "nginx.conf");
  writeFileSync(
    config,
    `daemon off; master_process off; pid nginx.pid; events { worker_connections 1024; }
    http {
      access_log off; keepalive_requests 100000000; ${temporary.join(" ")} ${upstreams}
      server { listen 127.0.0.1:${port}; location / { ${location} } }
    }`,
  );
  await lab.start([findTool("nginx", "nginx-light"), "-p", folder, "-c", config, "-e", "stderr"], port);
  return `http://127.0.0.1:${port}`;
}
