import { once } from "node:events";
import {
  createServer as createHttpServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
} from "node:http";
import { createServer as createHttpsServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { hostAndPort, type ListenAddress } from "../address.ts";
import { errorCode, errorMessage } from "../error-message.ts";
import type { Logger } from "../logger.ts";
import type { KeyPair } from "./key-pair.ts";
import type { Reloading } from "./reloading.ts";

/** Above the 60 s after which common balancers drop an idle connection, so that they close it first. */
const KEEP_ALIVE_MS = 65_000;
const HEADERS_TIMEOUT_MS = 30_000;
const REQUEST_TIMEOUT_MS = 120_000;
const IDLE_SWEEP_MS = 50;

/** Sees each request before the app does, and answers whether it has taken it. */
export type Intercept = (request: IncomingMessage, response: ServerResponse) => boolean;

export interface ListenerSpec {
  /** The variable that sets the address, for messages. */
  setting: string;
  address: ListenAddress;
  fetch: Parameters<typeof getRequestListener>[0];
  intercept?: Intercept;
  /** Makes it HTTPS. When the files change, new connections get the new certificate. */
  keyPair?: Reloading<KeyPair> | undefined;
  /** Asks callers for a certificate without requiring one. The app decides what it proves. */
  requestCert?: boolean;
}

export interface Listener {
  url: string;
  /** Lets requests under way finish, for at most `graceMs`. */
  close(graceMs: number): Promise<void>;
}

/** Opens all or none. No request is answered before all are open, so one probe speaks for every listener. */
export async function openListeners<Name extends string>(
  log: Logger,
  specs: Record<Name, ListenerSpec>,
): Promise<Record<Name, Listener>> {
  let held: (() => void)[] | undefined = [];
  const opened: [string, Listener][] = [];
  try {
    for (const [name, spec] of Object.entries<ListenerSpec>(specs)) {
      const toApp = getRequestListener(spec.fetch);
      const handle: RequestListener = (request, response) =>
        spec.intercept?.(request, response) || toApp(request, response);
      const listener = await openListener(spec, log, (request, response) =>
        held ? held.push(() => handle(request, response)) : handle(request, response),
      );
      opened.push([name, listener]);
    }
  } catch (error) {
    await Promise.all(opened.map(([, listener]) => listener.close(0)));
    throw error;
  }
  for (const answer of held) answer();
  held = undefined;
  return Object.fromEntries(opened) as Record<Name, Listener>;
}

async function openListener(
  { setting, address, keyPair, requestCert = false }: ListenerSpec,
  log: Logger,
  handle: RequestListener,
): Promise<Listener> {
  const server = keyPair ? createTlsServer(keyPair, requestCert, log) : createHttpServer();
  server.on("request", handle);
  server.keepAliveTimeout = KEEP_ALIVE_MS;
  server.headersTimeout = HEADERS_TIMEOUT_MS;
  server.requestTimeout = REQUEST_TIMEOUT_MS;
  // `closeAllConnections` misses sockets that have not finished a TLS handshake.
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket));
  });
  try {
    await once(server.listen(address.port, address.host), "listening");
  } catch (error) {
    const cause = errorCode(error) === "EADDRINUSE" ? "the address is already in use" : errorMessage(error);
    throw new Error(`Cannot listen on ${hostAndPort(address.host, address.port)} (${setting}): ${cause}`);
  }
  const { port } = server.address() as AddressInfo;
  return {
    url: `${keyPair ? "https" : "http"}://${hostAndPort(address.host, port)}`,
    async close(graceMs) {
      const sweep = setInterval(() => server.closeIdleConnections(), IDLE_SWEEP_MS);
      const deadline = setTimeout(() => {
        for (const socket of sockets) socket.destroy();
      }, graceMs);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}

function createTlsServer(keyPair: Reloading<KeyPair>, requestCert: boolean, log: Logger): Server {
  let shown = keyPair.get().value;
  const server = createHttpsServer({
    cert: shown?.cert,
    key: shown?.key,
    requestCert,
    rejectUnauthorized: false,
    handshakeTimeout: HEADERS_TIMEOUT_MS,
  });
  // Ahead of Node's own listener, which begins the handshake with whatever context is set.
  server.prependListener("connection", () => {
    const latest = keyPair.get().value;
    if (!latest || latest === shown) return;
    shown = latest;
    try {
      server.setSecureContext({ cert: latest.cert, key: latest.key });
    } catch (error) {
      log.error({}, `The new certificate cannot be served, so the last one stays: ${errorMessage(error)}`);
    }
  });
  return server;
}
