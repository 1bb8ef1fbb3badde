import { expect, test } from "vitest";
import { outpost } from "./support/process.ts";

/** Scripts rely on these, so none may go. */
const RELEASED = [
  ...["demo", "agent", "portal", "register", "status", "history", "renew", "revoke", "deregister"],
  ...["policy publish", "policy show", "policy history", "policy rollback", "policy rollout"],
  ...["audit export", "audit verify", "queue inspect", "queue export", "queue drain"],
  ...["doctor", "keygen", "migrate"],
];

async function helpPages(path = []) {
  const { stdout } = await outpost([...path, "--help"]);
  const listed = stdout.split("\nCommands:\n")[1]?.split("\n\n")[0];
  if (!listed) return [[path.join(" "), stdout]];
  const pages = [];
  for (const [, name] of listed.matchAll(/^ {2}(?!help )(\w\S*)/gm)) pages.push(...(await helpPages([...path, name])));
  return pages;
}

test("every released command exists, and every command's help has examples that use its own options", async () => {
  const pages = await helpPages();
  expect(pages.map(([command]) => command)).toEqual(expect.arrayContaining(RELEASED));
  for (const [command, help] of pages) {
    const [usage, examples = ""] = help.split("\nExamples:\n");
    const own = examples.match(new RegExp(`outpost ${command}\\b[^|\n]*`, "g")) ?? [];
    expect.soft(own, `examples of ${command}`).not.toEqual([]);
    for (const option of own.join(" ").match(/--[\w-]+/g) ?? []) expect.soft(usage, command).toContain(option);
  }
});
