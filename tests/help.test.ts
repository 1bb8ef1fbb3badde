import { Command } from "commander";
import { expect, test } from "vitest";
import { outpost } from "./support/process.ts";

/** Scripts rely on these, so none may go. */
const RELEASED = [
  ...["demo", "agent", "portal", "register", "status", "history", "renew", "revoke", "deregister"],
  ...["policy publish", "policy show", "policy history", "policy rollback", "policy rollout"],
  ...["audit export", "audit verify", "queue inspect", "queue export", "queue drain"],
  ...["doctor", "keygen", "migrate"],
];

// Assembled here, because a process for each page of help would take a quarter of a minute.
const program = new Command("outpost");
for (const module of Object.values(
  import.meta.glob(["../cli/commands/*.ts", "!**/*.test.ts"], { eager: true }),
))
  for (const [name, define] of Object.entries(module)) if (name.startsWith("define")) define(program);
const commands = program.commands.flatMap((command) =>
  command.commands.length === 0
    ? [[command.name(), command]]
    : command.commands.map((inner) => [`${command.name()} ${inner.name()}`, inner]),
);

test("every released command exists, and the built executable lists it", async () => {
  expect(commands.map(([name]) => name)).toEqual(expect.arrayContaining(RELEASED));
  const { stdout } = await outpost(["--help"]);
  for (const command of program.commands) expect(stdout).toContain(`\n  ${command.name()} `);
});

test.each(commands)("the help of `%s` has examples, which use only its own options", (name, command) => {
  let help = "";
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  const examples = help.split("\nExamples:\n")[1]?.match(new RegExp(`outpost ${name}\\b[^|\n]*`, "g")) ?? [];
  expect(examples).not.toEqual([]);
  expect(command.options.map((option) => option.long)).toEqual(
    expect.arrayContaining(examples.join(" ").match(/--[\w-]+/g) ?? []),
  );
});
