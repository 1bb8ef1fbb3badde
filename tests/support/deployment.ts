import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readAgentConfig } from "../../agent/config.ts";
import { adminFromSettings } from "../../cli/admin.ts";
import { OUTPOST_COMMAND } from "../../cli/fleet/portal-hosts.ts";
import { readNodePortalConfig } from "../../portal-worker/hosts/node-config.ts";
import { loadSettings } from "../../shared/node/env-file.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { launch } from "./process.ts";
import { scratchFolder } from "./scratch.ts";

const PARSERS = {
  agent: readAgentConfig,
  portal: readNodePortalConfig,
  migrate: readNodePortalConfig,
  admin: adminFromSettings,
};

export const projectText = (path) => readFileSync(join(PACKAGE_ROOT, path), "utf8");

/** The configuration that `command` gets. A misspelt variable would be ignored, so one that is never read fails. */
export function parseVariables(command, variables, configPath) {
  const settings = loadSettings(configPath, variables);
  const config = PARSERS[command](settings);
  const unread = Object.keys(variables).filter((name) => !settings.names.has(name));
  expect(unread).toEqual([]);
  return config;
}

/** The first block of code under a heading of the manual. */
export function documentedBlock(page, heading) {
  return /```\w+\n(.*?)```/s.exec(projectText(page).split(`# ${heading}\n`)[1])[1];
}

/** Answers with the output of a command that must succeed. */
export async function succeed(command, options) {
  const { code, stdout, stderr } = await launch(command, options).exited;
  if (code !== 0) throw new Error(`${command.join(" ")} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** A PATH on which the built `outpost` is found. */
export function pathWithOutpost() {
  const folder = scratchFolder();
  writeFileSync(join(folder, "outpost"), `#!/bin/sh\nexec "${OUTPOST_COMMAND.join('" "')}" "$@"\n`, {
    mode: 0o755,
  });
  return `${folder}:${process.env.PATH}`;
}
