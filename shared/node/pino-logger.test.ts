import { PassThrough } from "node:stream";
import { stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { createLogger } from "./pino-logger.ts";

async function logged(isTTY) {
  let text = "";
  const output = Object.assign(new PassThrough(), { isTTY }).on("data", (chunk) => (text += chunk));
  const log = (await createLogger({ level: "info" }, output)).child({ name: "outpost.x" });
  log.debug({}, "hidden");
  log.warn({ n: 1 }, "two\nlines");
  await expect.poll(() => text).toContain("lines");
  return text;
}

test("a pipe gets one JSON object a line", async () => {
  expect(JSON.parse(await logged(false))).toEqual({
    level: "warn",
    time: expect.stringMatching(/\.\d{3}Z$/),
    name: "outpost.x",
    n: 1,
    msg: "two\nlines",
  });
});

test("a terminal gets one readable line", async () => {
  expect(stripVTControlCharacters(await logged(true))).toMatch(
    /^\[[\d:]+\] WARN \(outpost\.x\): two\\u000alines \{"n":1\}\n$/,
  );
});
