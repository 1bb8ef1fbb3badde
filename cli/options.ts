import { type Command, InvalidArgumentError } from "commander";
import { DEFAULT_PAGE_ITEMS, MAX_PAGE_ITEMS, MAX_PAGE_OFFSET } from "../shared/protocol/limits.ts";

export interface ConfigOptions {
  config?: string;
}

export interface AdminOptions extends ConfigOptions {
  org?: string;
  json?: boolean;
}

export function withConfig(command: Command): Command {
  return command.option("--config <file>", "an env file; real environment variables win over it");
}

/** For commands that call the portal's admin API. */
export function withAdminOptions(command: Command): Command {
  return withConfig(command)
    .option("--org <org>", "an organisation's name or id")
    .option("--json", "print JSON")
    .addHelpText("after", "\nReads PORTAL_URL and PORTAL_API_KEY.");
}

export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
}

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

export function oneOf(words: readonly string[]): (text: string) => string {
  return (text) => {
    if (words.includes(text.toLowerCase())) return text.toLowerCase();
    throw new InvalidArgumentError(`Allowed choices are ${words.join(", ")}.`);
  };
}

export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export interface PageOptions {
  limit?: number;
  offset?: number;
}

export function withPaging(command: Command): Command {
  return command
    .option("--limit <n>", `rows to show, ${DEFAULT_PAGE_ITEMS} by default`, wholeNumber(1, MAX_PAGE_ITEMS))
    .option("--offset <n>", "rows to skip", wholeNumber(0, MAX_PAGE_OFFSET));
}
