import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { check, edited } from "../../tests/support/property.ts";
import { forwardedFingerprint } from "./forwarded.ts";

const der = fc.uint8Array({ minLength: 1, maxLength: 200, size: "max" }).map((bytes) => Buffer.from(bytes));

function fingerprintOf(value, secret = "secret") {
  const headers = { "x-cert": value, "x-outpost-proxy-secret": secret };
  return forwardedFingerprint(
    { req: { header: (name) => headers[name] } },
    { header: "x-cert", secret: "secret" },
  );
}

test("each proxy's notation gives the certificate's fingerprint, but only with the secret", () => {
  check(der, (bytes) => {
    const base64 = bytes.toString("base64");
    const pem = `-----BEGIN CERTIFICATE-----\n${base64.replace(/.{1,64}/g, "$&\n")}-----END CERTIFICATE-----\n`;
    for (const value of [base64, `:${base64}:`, encodeURIComponent(pem), pem.replaceAll("\n", " ")]) {
      expect(fingerprintOf(value)).toBe(createHash("sha256").update(bytes).digest("hex"));
      expect(fingerprintOf(value, "secre")).toBeUndefined();
    }
  });
});

test("a header that was sent twice names nobody, and a damaged one never throws", () => {
  const value = der.map((bytes) => encodeURIComponent(bytes.toString("base64")));
  check(value, edited(value, "%:=-é"), (sound, damaged) => {
    expect(fingerprintOf(`${damaged}, ${sound}`)).toBeUndefined();
    expect(fingerprintOf(damaged) ?? "").toMatch(/^([0-9a-f]{64})?$/);
  });
});
