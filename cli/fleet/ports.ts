import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";

/** Each usual port if it is free on loopback, else another. All are held until the last is found, so none repeats. */
export async function choosePorts<Name extends string>(
  usual: Record<Name, number>,
): Promise<Record<Name, number>> {
  const held: Server[] = [];
  const hold = async (port: number): Promise<number> => {
    const server = createServer((socket) => socket.destroy()).listen(port, "127.0.0.1");
    await once(server, "listening");
    held.push(server);
    return (server.address() as AddressInfo).port;
  };
  const chosen: [string, number][] = [];
  for (const [name, port] of Object.entries<number>(usual))
    chosen.push([name, await hold(port).catch(() => hold(0))]);
  await Promise.all(held.map((server) => new Promise((resolve) => server.close(resolve))));
  return Object.fromEntries(chosen) as Record<Name, number>;
}
