import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { parseBundleText, readBundleFile } from "./bundle-file.ts";

const BUNDLE = {
  dlp_rules: [{ id: "ssn", pattern: "\\b\\d{3}\\b", action: "redact" }],
  data: { country: "no", day: "2026-03-13" },
};
const YAML =
  "# Rules\ndlp_rules:\n  - id: ssn\n    pattern: '\\b\\d{3}\\b'\n    action: redact\n\ndata:\n  country: no\n  day: 2026-03-13\n";

test.each([
  ["YAML", Buffer.from(YAML)],
  ["YAML with a byte-order mark and CRLF", Buffer.from(`\ufeff${YAML.replaceAll("\n", "\r\n")}`)],
  ["YAML in UTF-16", Buffer.from(`\ufeff${YAML}`, "utf16le")],
  ["JSON indented with tabs", Buffer.from(JSON.stringify(BUNDLE, null, "\t"))],
])("%s reads as the same bundle", (_, bytes) => {
  const path = join(scratchFolder(), "policy");
  writeFileSync(path, bytes);
  expect(readBundleFile(path)).toEqual(parseBundleText("clean", JSON.stringify(BUNDLE)));
});

test.each([
  ["", "holds no bundle"],
  ["# only a comment\n", "holds no bundle"],
  ['{"data": {},\n "data": {"a": 1}}', /"data" is repeated at line 2/],
  ["data: {}\ndata: {}\n", /unique at line 2/],
  ["data:\n  a: 1\n b: 2\n", /line 3/],
  ["data: {}\n---\ndata: {}\n", /multiple documents/],
  ["data:\n  a: !!binary aGk=\n", /line 2/],
  ["data:\n  a: .inf\n", "data.a"],
  ["data:\n  region: {{ region }}\n", "a key at line 2 is not text"],
  ["data: &a\n  b: *a\n", /policy.yaml/],
  ["rutes: []\n", 'policy.yaml: bundle: Unrecognized key: "rutes"'],
])("%j is refused with its cause", (text, complaint) => {
  expect(() => parseBundleText("policy.yaml", text)).toThrow(complaint);
});

test("a .json file is not given the benefit of YAML", () => {
  expect(() => parseBundleText("policy.JSON", '{"data": {"n": NaN}}')).toThrow("not valid JSON");
  expect(() => parseBundleText("policy.json", '{"data": {\n"a": 1\n"b": 2}}')).toThrow(
    "not valid JSON at line 3",
  );
});
