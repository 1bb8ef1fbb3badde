import { writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { loadSettings, parseEnvFile } from "./env-file.ts";

function load(content, environment = {}) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "a.env"), content);
  return { folder, settings: loadSettings(join(folder, "a.env"), environment) };
}

const CLEAN = "NAME=nœud-1\nPORT=8443\n";

test.each([
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["CR", CLEAN.replaceAll("\n", "\r")],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["big-endian UTF-16 without a mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["comments and blank lines", "# a\n\n NAME = nœud-1 # b\n\t\nPORT=8443"],
  ["export, quotes and lower case", `export name="nœud-1" # a\nexport PORT='8443'\n`],
  ["two files joined, each with a mark", "\ufeffNAME=nœud-1\n\ufeffPORT=8443\n"],
])("a file with %s reads like a clean one", (_, content) => {
  const { settings } = load(content);
  expect([settings.text("NAME"), settings.text("PORT")]).toEqual(["nœud-1", "8443"]);
  settings.finish();
});

test("a # inside a value, a Windows path and a value of several lines stay as typed", () => {
  expect(parseEnvFile('A=x#y\nB="C:\\new"\nC="one\r\ntwo"\nD=a=b').values).toEqual({
    A: "x#y",
    B: "C:\\new",
    C: "one\ntwo",
    D: "a=b",
  });
});

test("each unreadable line is named, and never quoted", () => {
  expect(parseEnvFile('hunter2\nA=“hunter2”\nB="hunter2\nC=1')).toEqual({
    values: { C: "1" },
    problems: [
      "line 1 is not of the form NAME=value",
      `line 2 (A) uses typographic quotes; use " or '`,
      "line 3 (B) has an unclosed quote, or text after the closing one",
    ],
  });
});

test("a missing file, a legacy code page and an oversized file are refused with the cause", () => {
  expect(() => loadSettings(join(scratchFolder(), "none"), {})).toThrow("there is no such file");
  expect(() => load(Buffer.from("A=1\nB=é\n", "latin1"))).toThrow("line 2 is not valid UTF-8");
  expect(() => load("#".repeat(2 ** 20 + 1))).toThrow("larger than 1048576 bytes");
});

test("the environment wins, in either form of a secret, unless it is empty", () => {
  const { settings } = load("A=file\nB=file\nK_FILE=none", { A: "real", B: "", K: "real" });
  expect([settings.text("A"), settings.text("B"), settings.secret("K")]).toEqual(["real", "file", "real"]);
  settings.finish();
});

test("paths are relative to the file, and ~ is the home folder as in a shell", () => {
  const { folder, settings } = load("A_DIR=data\nB_PATH=~/ca.pem\nOUTPOST_CLUSTER_HEALTH_PATH=/c");
  expect(settings.text("A_DIR")).toBe(join(folder, "data"));
  expect(settings.text("B_PATH")).toBe(join(homedir(), "ca.pem"));
  expect(settings.text("OUTPOST_CLUSTER_HEALTH_PATH")).toBe("/c");
});
