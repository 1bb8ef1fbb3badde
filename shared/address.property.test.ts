import { isIP } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { check, edited } from "../tests/support/property.ts";
import { hostAndPort, isCleartext, parseListenAddress } from "./address.ts";

const host = fc.oneof(fc.ipV4(), fc.ipV6(), fc.constantFrom("localhost", "node-1.example.test"));
const address = fc.record({ host, port: fc.nat(65535) }, { noNullPrototype: true });

test("an address that is written is read back, in any letter case", () => {
  check(address, ({ host, port }) => {
    expect(parseListenAddress(hostAndPort(host, port).toUpperCase(), "unused")).toEqual({ host, port });
  });
});

test("a damaged address is refused, or is a port and a host that mean what they say", () => {
  const written = address.map(({ host, port }) => hostAndPort(host, port));
  check(edited(written, "[]:.09ax/@ "), (text) => {
    const read = parseListenAddress(text, "127.0.0.1");
    if (!read) return;
    expect(read.port).toBe(Number(/\d+$/.exec(text)[0]));
    expect(read.port).toBeLessThan(65536);
    // A resolver takes 10.1 for 10.0.0.1, and 010.0.0.1 for 8.0.0.1.
    const resolvesAsNumber = isIP(new URL(`http://${hostAndPort(read.host, 1)}`).hostname) !== 0;
    if (resolvesAsNumber || text.startsWith("[")) expect(isIP(read.host)).not.toBe(0);
  });
});

test("plain HTTP is cleartext everywhere but on loopback, whatever the host begins with", () => {
  check(fc.ipV4(), fc.boolean(), (ip, local) => {
    const host = local ? ip.replace(/^\d+/, "127") : ip;
    expect(isCleartext(`http://${host}`)).toBe(!host.startsWith("127."));
    expect(isCleartext(`http://${host}.example.test`)).toBe(true);
    expect(isCleartext(`http://${host}@example.test`)).toBe(true);
  });
});
