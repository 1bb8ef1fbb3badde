import { expect, test } from "vitest";
import { portableSha256Hex, sha256Hex } from "./hash.ts";

test("gives the digest of the standard's example", () => {
  expect(sha256Hex("abc")).toBe("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
});

test.each([
  ["nothing", ""],
  ["Latin-1", "café"],
  ["astral text and a NUL", "\ufeff日本\0😀"],
  ["half of a surrogate pair", "a\ud83d"],
  ["a view into larger bytes", Uint8Array.of(0, 255, 128, 7).subarray(1, 3)],
])("hosts with and without native hashing agree on %s", (_, data) => {
  expect(sha256Hex(data)).toBe(portableSha256Hex(data));
});
