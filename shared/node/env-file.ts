import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { errorMessage } from "../error-message.ts";
import { ConfigError, isSetInEitherForm, Settings } from "../settings.ts";
import { readTextFile } from "./files.ts";

const ASSIGNMENT = /^\s*(?:export\s+)?([a-z_][a-z0-9_]*)\s*=(.*)$/is;
const QUOTED = /^(?:"((?:[^"\\]|\\.)*)"|'([^']*)')[ \t]*(?:#[^\n]*)?$/s;
const CLOSED_QUOTE = /^(?:"(?:[^"\\]|\\.)*"|'[^']*')/s;
/** Long enough for a bundle of certificates. */
const MAX_VALUE_LINES = 500;

export interface EnvFile {
  values: Record<string, string>;
  /** They name the line and never quote it, since it may hold a secret. */
  problems: string[];
}

/** Node's own parser skips the lines that it cannot read, which would leave a setting silently at its default. */
export function parseEnvFile(text: string): EnvFile {
  const file: EnvFile = { values: {}, problems: [] };
  const lines = text.split(/\r\n|\r|\n/);
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    if (/^\s*(#|$)/.test(line)) continue;
    const [, name, rest] = ASSIGNMENT.exec(line) ?? [];
    if (name === undefined || rest === undefined) {
      file.problems.push(`line ${index + 1} is not of the form NAME=value`);
    } else if (/^\s*[“”‘’]/.test(rest)) {
      file.problems.push(`line ${index + 1} (${name}) uses typographic quotes; use " or '`);
    } else if (/^\s*["']/.test(rest)) {
      const quoted = readQuoted([rest.trimStart(), ...lines.slice(index + 1, index + MAX_VALUE_LINES)]);
      if (quoted) file.values[name.toUpperCase()] = quoted.value;
      else
        file.problems.push(
          `line ${index + 1} (${name}) has an unclosed quote, or text after the closing one`,
        );
      index += quoted?.extraLines ?? 0;
    } else {
      file.values[name.toUpperCase()] = rest.replace(/\s#.*/s, "").trim();
    }
  }
  return file;
}

/** Only `\"` and `\\` are escapes, so that a Windows path such as "C:\new" stays as typed. */
function readQuoted(lines: string[]): { value: string; extraLines: number } | undefined {
  let text = "";
  for (const [extraLines, line] of lines.entries()) {
    text += extraLines === 0 ? line : `\n${line}`;
    if (!CLOSED_QUOTE.test(text)) continue;
    const match = QUOTED.exec(text.trimEnd());
    return match
      ? { value: match[2] ?? (match[1] ?? "").replace(/\\(["\\])/g, "$1"), extraLines }
      : undefined;
  }
  return undefined;
}

export function formatEnvFile(values: Record<string, string | undefined>): string {
  const quote = (value: string): string =>
    /^[\w@%+=:,./-]*$/.test(value) ? value : `"${value.replace(/["\\]/g, "\\$&")}"`;
  return Object.entries(values)
    .map(([name, value]) => (value === undefined ? "" : `${name}=${quote(value)}\n`))
    .join("");
}

const namesAFile = (name: string): boolean =>
  /_(PATH|DIR|FILE)$/.test(name) && name !== "OUTPOST_CLUSTER_HEALTH_PATH";

/** A shell that sources the same file would expand it, and a folder named `~` is never what was meant. */
const withHome = (path: string): string => path.replace(/^~(?=\/|$)/, homedir);

/**
 * The environment over an optional env file. A relative path in the file is relative to the file, so that its
 * folder can be moved and used from anywhere.
 */
export function loadSettings(configPath?: string, environment: NodeJS.ProcessEnv = process.env): Settings {
  if (configPath === undefined) return new Settings(environment, readTextFile);
  let file: EnvFile;
  try {
    file = parseEnvFile(readTextFile(configPath));
  } catch (error) {
    throw new ConfigError([`--config ${errorMessage(error)}`]);
  }
  const merged = { ...environment };
  for (const [name, value] of Object.entries(file.values)) {
    const secret = name.replace(/_FILE$/, "");
    if (value === "" || isSetInEitherForm(environment, secret)) continue;
    merged[name] = namesAFile(name) ? resolve(dirname(configPath), withHome(value)) : value;
  }
  const settings = new Settings(merged, readTextFile);
  for (const problem of file.problems) settings.problem(`${configPath}:`, problem);
  return settings;
}
