import { BlockList, isIP } from "node:net";
import type { Settings } from "../settings.ts";

export interface ProxyConfig {
  url: string;
  exemptions: string[];
}

export function readProxyConfig(settings: Settings): ProxyConfig | undefined {
  const spelling = (name: string): string => (settings.text(name) ? name : name.toLowerCase());
  const exemptions = settings.list(spelling("NO_PROXY"), "a host", (entry) => entry.toLowerCase());
  const url = settings.parsed(spelling("HTTPS_PROXY"), "an http:// or https:// URL", (text) => {
    const withScheme = text.includes("://") ? text : `http://${text}`;
    return /^https?:/i.test(withScheme) && URL.canParse(withScheme) ? withScheme : undefined;
  });
  return url === undefined ? undefined : { url, exemptions };
}

/** Plain HTTP always goes direct: a proxy would read the credentials. */
export function usesProxy(proxy: ProxyConfig | undefined, url: URL): proxy is ProxyConfig {
  return (
    proxy !== undefined && url.protocol === "https:" && !proxy.exemptions.some((entry) => exempts(entry, url))
  );
}

/** undici's own matching knows no address ranges, which Kubernetes sites put in NO_PROXY as a rule. */
function exempts(entry: string, url: URL): boolean {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  if (entry === "*") return true;
  // One IPv6 address has many spellings.
  if (isIP(entry) === 6) return inRange(host, entry, 128);
  const [, network = "", bits] = /^(.+)\/(\d{1,3})$/.exec(entry) ?? [];
  if (isIP(network)) return inRange(host, network, Number(bits));
  const [, name, port] = /^(?:\*?\.)?(.+?)(?::(\d+))?\/*$/.exec(entry) ?? [];
  if (port !== undefined && port !== (url.port || "443")) return false;
  const bracketed = /^\[(.+)\]$/.exec(name ?? "")?.[1] ?? "";
  if (isIP(bracketed) === 6) return inRange(host, bracketed, 128);
  return host === name || (!isIP(host) && host.endsWith(`.${name}`));
}

function inRange(host: string, network: string, bits: number): boolean {
  const family = isIP(network) === 6 ? "ipv6" : "ipv4";
  if (isIP(host) !== isIP(network) || bits > (family === "ipv6" ? 128 : 32)) return false;
  const range = new BlockList();
  range.addSubnet(network, bits, family);
  return range.check(host, family);
}
