import { type ListenAddress, parseListenAddress } from "./address.ts";
import { DAY_MS } from "./clock.ts";
import { errorMessage } from "./error-message.ts";
import { printable } from "./printable.ts";

export type Environment = Readonly<Record<string, unknown>>;

export class ConfigError extends Error {
  readonly problems: string[];

  constructor(problems: string[]) {
    super(`Invalid configuration:\n${problems.map((problem) => `  ${problem}`).join("\n")}`);
    this.problems = problems;
  }
}

/** Shorter intervals would keep a timer busy; longer ones are a mistake of units. */
const TIMER_RANGE_S: Range = { min: 0.01, max: (7 * DAY_MS) / 1000 };
const COUNT_RANGE: Range = { min: 1, max: 1_000_000 };

const BOOLEANS = new Map([
  ...["true", "yes", "on", "1"].map((word) => [word, true] as const),
  ...["false", "no", "off", "0"].map((word) => [word, false] as const),
]);

interface Range {
  min: number;
  max: number;
}

/**
 * Reads variables as people type them. A bad value is noted and its default returned, so that `finish` can report
 * every problem at once; no caller may use the results before that.
 */
export class Settings {
  /** Every variable asked for, so that the reference can be checked against the code. */
  readonly names = new Set<string>();
  readonly #environment: Environment;
  readonly #readFile: ((path: string) => string) | undefined;
  readonly #problems: string[] = [];

  constructor(environment: Environment, readFile?: (path: string) => string) {
    this.#environment = environment;
    this.#readFile = readFile;
  }

  text(name: string): string | undefined {
    this.names.add(name);
    return String(this.#environment[name] ?? "").trim() || undefined;
  }

  /** `parse` answers undefined for a bad value; `expected` completes "must be …". */
  parsed<T>(name: string, expected: string, parse: (text: string) => T | undefined): T | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : this.#check(name, text, expected, parse);
  }

  list<T>(name: string, expected: string, parse: (text: string) => T | undefined): T[] {
    const entries = (this.text(name) ?? "").split(/[,\s]+/).filter((entry) => entry !== "");
    return entries.flatMap((entry) => this.#check(name, entry, expected, parse) ?? []);
  }

  boolean(name: string, fallback: boolean): boolean {
    return this.parsed(name, "true or false", (text) => BOOLEANS.get(text.toLowerCase())) ?? fallback;
  }

  choice<const T extends string>(name: string, choices: readonly T[]): T | undefined {
    return this.parsed(name, `one of ${choices.join(", ")}`, (text) =>
      choices.find((choice) => choice === text.toLowerCase()),
    );
  }

  integer(name: string, fallback: number, range: Range): number {
    const expected = `a whole number from ${range.min} to ${range.max}`;
    return this.parsed(name, expected, (text) => inRange(text, /^\d+$/, range)) ?? fallback;
  }

  count(name: string, fallback: number): number {
    return this.integer(name, fallback, COUNT_RANGE);
  }

  decimal(name: string, fallback: number, unit: string, range: Range): number {
    const expected = `a number of ${unit} from ${range.min} to ${range.max}`;
    return this.parsed(name, expected, (text) => inRange(text, /^(\d+\.?\d*|\.\d+)$/, range)) ?? fallback;
  }

  secondsAsMs(name: string, fallbackS: number, range: Range = TIMER_RANGE_S): number {
    return this.decimal(name, fallbackS, "seconds", range) * 1000;
  }

  url(name: string): string | undefined {
    return this.parsed(name, "an http:// or https:// URL without a user, query or fragment", parseBaseUrl);
  }

  listenAddress(name: string, fallback: ListenAddress): ListenAddress {
    const expected = `an address such as ${fallback.host}:${fallback.port} or [::]:${fallback.port}`;
    return this.parsed(name, expected, (text) => parseListenAddress(text, fallback.host)) ?? fallback;
  }

  /** Reads `name`, or the file that `name_FILE` points to. The value never appears in a message. */
  secret(name: string): string | undefined {
    const value = this.text(name);
    const path = this.text(`${name}_FILE`);
    if (path === undefined) return value;
    if (value !== undefined) return this.problem(name, `is set together with ${name}_FILE; keep one`);
    if (!this.#readFile) return this.problem(`${name}_FILE`, `needs a file system; set ${name} instead`);
    try {
      return this.#readFile(path).trim() || this.problem(`${name}_FILE`, `names an empty file: ${path}`);
    } catch (error) {
      return this.problem(`${name}_FILE`, `cannot be read: ${errorMessage(error)}`);
    }
  }

  /** A secret that travels in an HTTP header. */
  key(name: string): string | undefined {
    const key = this.secret(name);
    if (key === undefined || /^[\x20-\x7e]{1,4096}$/.test(key)) return key;
    return this.problem(name, "must be one line of at most 4096 printable ASCII characters");
  }

  hasSecret(name: string): boolean {
    return isSetInEitherForm(this.#environment, name);
  }

  /** Either both are set, as values or as `_FILE` forms, or neither. */
  requireTogether(first: string, second: string): void {
    if (this.hasSecret(first) && !this.hasSecret(second)) this.problem(second, `is required with ${first}`);
    if (this.hasSecret(second) && !this.hasSecret(first)) this.problem(first, `is required with ${second}`);
  }

  problem(name: string, complaint: string): undefined {
    this.#problems.push(`${name} ${complaint}`);
    return undefined;
  }

  finish(): void {
    if (this.#problems.length > 0) throw new ConfigError(this.#problems);
  }

  #check<T>(
    name: string,
    text: string,
    expected: string,
    parse: (text: string) => T | undefined,
  ): T | undefined {
    return (
      parse(text) ?? this.problem(name, `must be ${expected}, not "${printable(hideUrlSecrets(text), 120)}"`)
    );
  }
}

export function isSetInEitherForm(environment: Environment, name: string): boolean {
  return [name, `${name}_FILE`].some((form) => String(environment[form] ?? "").trim());
}

export function parseBaseUrl(text: string): string | undefined {
  if (!/^https?:\/\/[^\s?#]+$/i.test(text) || !URL.canParse(text)) return undefined;
  const url = new URL(text);
  return url.username || url.password ? undefined : url.origin + url.pathname.replace(/\/+$/, "");
}

function inRange(text: string, form: RegExp, { min, max }: Range): number | undefined {
  const value = Number(text);
  return form.test(text) && value >= min && value <= max ? value : undefined;
}

function hideUrlSecrets(text: string): string {
  // With a ? before an @, there is no telling where a password ends or the query begins.
  if (/\?.*@/s.test(text)) return text.replace(/^(\w+:\/\/)?.*/s, "$1…");
  return text.replace(/^(\w+:\/\/)?.*@/s, "$1…@").replace(/\?.*/s, "?…");
}
