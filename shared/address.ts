export interface ListenAddress {
  host: string;
  port: number;
}

/** Takes `host:port`, `[v6]:port`, `:port` for every IPv4 interface, or a bare port on `defaultHost`. */
export function parseListenAddress(text: string, defaultHost: string): ListenAddress | undefined {
  const match = /^(?:(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]*)):)?(\d{1,5})$/i.exec(text);
  if (!match) return undefined;
  const host = (match[1] ?? match[2] ?? defaultHost).toLowerCase() || "0.0.0.0";
  const port = Number(match[3]);
  const url = `http://${hostAndPort(host, port)}`;
  if (port > 65535 || !URL.canParse(url) || (match[1] !== undefined && !host.includes(":"))) return undefined;
  // A resolver would take 10.1 for 10.0.0.1, 010.0.0.1 for 8.0.0.1, and 0 for every interface.
  const { hostname } = new URL(url);
  return hostname === host || host.includes(":") ? { host, port } : undefined;
}

export function hostAndPort(host: string, port: number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return ["localhost", "::1", "[::1]"].includes(host) || /^127(\.\d{1,3}){3}$/.test(host);
}

/** Whether a credential sent to `url` would cross a network in the clear. */
export function isCleartext(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return protocol === "http:" && !isLoopback(hostname);
}
