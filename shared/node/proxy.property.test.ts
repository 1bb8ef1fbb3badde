import fc from "fast-check";
import { expect, test } from "vitest";
import { check, edited } from "../../tests/support/property.ts";
import { Settings } from "../settings.ts";
import { readProxyConfig, usesProxy } from "./proxy.ts";

function isExempt(NO_PROXY, host) {
  const proxy = readProxyConfig(new Settings({ HTTPS_PROXY: "proxy.test:3128", NO_PROXY }));
  return !usesProxy(proxy, new URL(`https://${host}`));
}

const FAMILIES = [
  { width: 32n, step: 8n, write: (parts) => parts.join("."), inUrl: (text) => text },
  {
    width: 128n,
    step: 16n,
    write: (parts) => parts.map((part) => part.toString(16)).join(":"),
    inUrl: (text) => `[${text}]`,
  },
];

function written({ width, step, write }, address) {
  const shifts = Array.from({ length: Number(width / step) }, (_, index) => width - step * BigInt(index + 1));
  return write(shifts.map((shift) => (address >> shift) % (1n << step)));
}

test("a range exempts the addresses that share its leading bits, and an address itself alone", () => {
  check(
    fc.constantFrom(...FAMILIES),
    fc.bigInt(0n, 2n ** 128n - 1n),
    fc.nat(128),
    fc.nat(127),
    (family, any, prefix, flip) => {
      const { width, inUrl } = family;
      const [network, bits, flipped] = [
        any % (1n << width),
        BigInt(prefix) % (width + 1n),
        BigInt(flip) % width,
      ];
      const [entry, other] = [written(family, network), written(family, network ^ (1n << flipped))];
      expect(isExempt(`${entry}/${bits}`, inUrl(other))).toBe(flipped < width - bits);
      for (const spelling of [entry, inUrl(entry), `${inUrl(entry)}:443`])
        expect([isExempt(spelling, inUrl(entry)), isExempt(spelling, inUrl(other))]).toEqual([true, false]);
    },
  );
});

test("a name exempts itself and what is under it, by whole labels", () => {
  const labels = fc.array(fc.constantFrom("a", "aa", "b"), { maxLength: 3 }).map((some) => [...some, "test"]);
  check(
    labels,
    labels,
    fc.constantFrom("", ".", "*."),
    fc.constantFrom("", ":443", ":8443"),
    (entry, host, lead, port) => {
      const under = host.slice(-entry.length).join() === entry.join();
      const list = `other.invalid, ${lead}${entry.join(".").toUpperCase()}${port},`;
      expect(isExempt(list, host.join("."))).toBe(under && port !== ":8443");
    },
  );
});

test("a damaged entry exempts no stranger", () => {
  const entry = fc.constantFrom("10.0.0.0/8", "fd00::/64", "fe80::1%lo/64", "[::1]:443", "*.a.test");
  check(edited(entry, "/:.%[]9"), (text) => {
    expect(["portal.invalid", "[2001:db8::1]", "203.0.113.1"].filter((host) => isExempt(text, host))).toEqual(
      /\/\d$/.test(text) ? expect.not.arrayContaining(["portal.invalid"]) : [],
    );
  });
});
