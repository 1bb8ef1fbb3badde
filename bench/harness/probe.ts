import { setTimeout as delay } from "node:timers/promises";
import { Client } from "undici";

const PAUSE_MS = 2;

/** Asks for `/health` over and over while `work` runs, and answers with each latency in milliseconds. */
export async function probeDuring(origin: string, work: () => Promise<unknown>): Promise<number[]> {
  const client = new Client(origin);
  const ask = async (): Promise<number> => {
    const startedMs = performance.now();
    const { statusCode, body } = await client.request({ method: "GET", path: "/health" });
    const text = await body.text();
    if (statusCode !== 200) throw new Error(`/health answered ${statusCode}: ${text}`);
    return performance.now() - startedMs;
  };
  const latenciesMs: number[] = [];
  let working = true;
  const probe = async (): Promise<void> => {
    for (; working; await delay(PAUSE_MS)) latenciesMs.push(await ask());
  };
  try {
    await ask();
    await Promise.all([
      probe(),
      work().finally(() => {
        working = false;
      }),
    ]);
    return latenciesMs;
  } finally {
    await client.destroy();
  }
}
