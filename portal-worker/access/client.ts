import type { Context } from "hono";
import type { Portal } from "../portal.ts";

/** The last entry is the one that our own proxy added; a client can write any of those before it. */
export function lastEntry(header: string | undefined): string | undefined {
  return header?.split(",").at(-1)?.trim().toLowerCase() || undefined;
}

export function clientAddress(
  c: Context,
  { config, callerAddress }: Pick<Portal, "config" | "callerAddress">,
): string {
  const forwarded = config.access.trustProxy ? lastEntry(c.req.header("x-forwarded-for")) : undefined;
  // Some balancers add the port.
  const [, bracketed, v4, bare] =
    /^(?:\[([0-9a-f:.]{2,45})\](?::\d+)?|([\d.]{7,15})(?::\d+)?|([0-9a-f:.]{2,45}))$/.exec(forwarded ?? "") ??
    [];
  return (bracketed ?? v4 ?? bare ?? callerAddress(c) ?? "unknown").replace(/^::ffff:(?=\d+\.)/, "");
}

/** One IPv6 client has a whole /64 to choose addresses from. */
export function networkOf(address: string): string {
  if (!URL.canParse(`http://[${address}]`)) return address;
  const [head = [], tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}
