// Saves the documents that the built portal and node serve.
import { writeFileSync } from "node:fs";
import { LOOPBACK_LISTENERS, OUTPOST, withServices } from "./services.js";

await withServices(async (start) => {
  const portal = JSON.parse(await start([...OUTPOST, "portal"], LOOPBACK_LISTENERS, /Portal started/));
  const node = JSON.parse(await start([...OUTPOST, "agent"], LOOPBACK_LISTENERS, /Node started/));
  const urls = {
    portal: portal.url,
    "node-peer": node.peer,
    "node-workload": node.workload,
    "node-admin": node.admin,
  };
  for (const [name, url] of Object.entries(urls)) {
    const reply = await fetch(`${url}/openapi.json`);
    if (!reply.ok) throw new Error(`${name} answered ${reply.status}`);
    writeFileSync(`docs/openapi/${name}.json`, `${JSON.stringify(await reply.json(), null, 2)}\n`);
  }
});
