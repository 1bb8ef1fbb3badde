import { on, once } from "node:events";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { WebSocket } from "undici";

const TIMEOUT_MS = 30_000;
const ATTEMPTS = 4;
const LISTENING = "0A";

function listeningPorts(pid: number): number[] {
  const open = readdirSync(`/proc/${pid}/fd`).map((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return "closed since it was listed";
    }
  });
  return readFileSync(`/proc/${pid}/net/tcp`, "utf8")
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === LISTENING && open.includes(`socket:[${fields[9]}]`))
    .map((fields) => Number.parseInt(fields[1]?.split(":")[1] ?? "", 16));
}

/** wrangler gives the Worker's workerd an inspector on a port of its own choosing, and does not say which. */
export async function findInspector(folder: string, pids: number[]): Promise<string> {
  // That one does not speak HTTP.
  const { debugPortAddress } = JSON.parse(
    readFileSync(join(folder, "wrangler/registry/outpost-portal"), "utf8"),
  );
  const speaksHttp = (port: number): boolean => !debugPortAddress.endsWith(`:${port}`);
  const inspected = pids.filter((pid) =>
    readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("--inspector-addr"),
  );
  const found = new AbortController();
  const deadline = setTimeout(() => found.abort(), TIMEOUT_MS);
  const ask = async (port: number): Promise<string> => {
    const reply = await fetch(`http://127.0.0.1:${port}/json`, { signal: found.signal });
    const targets = (await reply.json()) as { id: string; webSocketDebuggerUrl: string }[];
    const worker = targets.find(({ id }) => id.startsWith("core:user:"));
    if (!worker) throw new Error("The Worker is not there.");
    return worker.webSocketDebuggerUrl;
  };
  try {
    return await Promise.any(inspected.flatMap(listeningPorts).filter(speaksHttp).map(ask));
  } catch {
    throw new Error("The Worker's inspector was not found, so its heap cannot be measured.");
  } finally {
    clearTimeout(deadline);
    found.abort();
  }
}

/** What the Worker really holds. On a busy machine a snapshot can take several tries. */
export async function liveHeapBytes(inspectorUrl: string): Promise<number> {
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    const bytes = await measure(inspectorUrl).catch(() => undefined);
    if (bytes !== undefined) return bytes;
  }
  throw new Error("The Worker's inspector does not answer, so its heap cannot be measured.");
}

/** Taking a snapshot makes workerd collect its garbage. */
async function measure(inspectorUrl: string): Promise<number | undefined> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const socket = new WebSocket(inspectorUrl);
  try {
    await once(socket, "open", { signal });
    socket.send(JSON.stringify({ id: 1, method: "HeapProfiler.takeHeapSnapshot" }));
    for await (const [{ data }] of on(socket, "message", { signal })) {
      const { id, result } = JSON.parse(data);
      if (id === 1) socket.send(JSON.stringify({ id: 2, method: "Runtime.getHeapUsage" }));
      if (id === 2) return result.usedSize;
    }
    return undefined;
  } finally {
    socket.close();
  }
}
