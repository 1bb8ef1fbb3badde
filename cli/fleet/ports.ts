import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import { errorCode } from "../../shared/error-message.ts";

const LOOPBACK = "127.0.0.1";
/** Below the range that the kernel hands out, so that a port stays free while its server is down. */
const SPARE_PORTS = { from: 10_000, until: 32_000 };
const MAX_SPARES_TRIED = 1000;

export const loopbackUrl = (port: number): string => `http://${LOOPBACK}:${port}`;

/** The usual port if it is free on loopback, else another. No other fleet gets it while this process lives. */
export async function reservePort(usual?: number): Promise<number> {
  if (usual !== undefined && (await reserve(usual))) return usual;
  for (let tried = 0; tried < MAX_SPARES_TRIED; tried++) {
    const port = randomInt(SPARE_PORTS.from, SPARE_PORTS.until);
    if (await reserve(port)) return port;
  }
  throw new Error(`No port from ${SPARE_PORTS.from} to ${SPARE_PORTS.until} is free on ${LOOPBACK}.`);
}

/**
 * The TCP port must be left open for the process that will serve it, so the UDP port of the same number stands
 * for it. Only one process can bind that, and the kernel frees it when the process dies.
 */
async function reserve(port: number): Promise<boolean> {
  const reservation = createSocket("udp4");
  try {
    await once(reservation.bind(port, LOOPBACK), "listening");
    const trial = createServer((socket) => socket.destroy()).listen(port, LOOPBACK);
    await once(trial, "listening");
    await once(trial.close(), "close");
    reservation.unref();
    return true;
  } catch (error) {
    reservation.close();
    if (["EADDRINUSE", "EACCES"].includes(errorCode(error) ?? "")) return false;
    throw error;
  }
}
