import { BlockList } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { hostAndPort } from "../../shared/address.ts";
import { check, textOf } from "../../tests/support/property.ts";
import { clientAddress, networkOf } from "./client.ts";

const addressFrom = (header, trustProxy = true) =>
  clientAddress(
    { req: { header: () => header } },
    { config: { access: { trustProxy } }, callerAddress: () => "socket" },
  );

test("the last forwarded address counts, with or without a port, whatever the client wrote before it", () => {
  check(textOf('1.:[], "a'), fc.oneof(fc.ipV4(), fc.ipV6()), fc.boolean(), (forged, ip, withPort) => {
    const header = `${forged}, ${withPort ? hostAndPort(ip, 4711) : ip}`;
    expect(addressFrom(header)).toBe(ip.replace(/^::ffff:(?=\d+\.)/, ""));
    expect(addressFrom(header, false)).toBe("socket");
  });
});

test("whatever is forwarded, only address characters reach the limiter and the log", () => {
  check(textOf([..."1.:[]%<\n ", "::", "ffff", "10.0.0.1"]), (header) => {
    expect(networkOf(addressFrom(header))).toMatch(/^(socket|[0-9a-f:.]{2,45}(\/64)?)$/);
  });
});

test("an IPv6 address is in the network that it is counted under, in any spelling", () => {
  check(fc.ipV6(), (ip) => {
    const network = new BlockList();
    network.addSubnet(networkOf(ip).replace("/64", ""), 64, "ipv6");
    expect(network.check(ip, "ipv6")).toBe(true);
    expect(networkOf(new URL(`http://[${ip}]`).hostname.slice(1, -1).toUpperCase())).toBe(networkOf(ip));
  });
});
