import { RE2JS } from "re2js";
import type { Clock } from "../../../shared/clock.ts";
import type { DlpRule } from "../../../shared/protocol/bundle.ts";
import { type CompiledRule, type Findings, search } from "./search.ts";
import { type Caller, SearchThreads } from "./search-threads.ts";

/** Characters times instructions: the most that one search, which nothing can interrupt, may cost the event loop. */
const MAX_INLINE_STEPS = 200_000;
const MAX_INLINE_MS = 3;

interface Compiled {
  rules: CompiledRule[];
  largestProgram: number;
}

/** Searches short values on the spot, and hands everything else to a thread. */
export class Searcher {
  readonly #threads: SearchThreads;
  readonly #clock: Clock;
  readonly #compiled = new WeakMap<DlpRule[], Compiled>();

  constructor(timeoutMs: number, clock: Clock) {
    this.#threads = new SearchThreads(timeoutMs, clock);
    this.#clock = clock;
  }

  search(rules: DlpRule[], values: string[], caller: Caller): Findings | Promise<Findings> {
    const ends = new Uint32Array(values.length);
    let length = 0;
    values.forEach((value, index) => {
      length += value.length;
      ends[index] = length;
    });
    const haystack = { text: values.join(""), ends };
    const compiled = this.#compile(rules);
    const deadlineMs = this.#clock.monotonicMs() + MAX_INLINE_MS;
    const quick =
      length * compiled.largestProgram <= MAX_INLINE_STEPS
        ? search(compiled.rules, haystack, () => this.#clock.monotonicMs() > deadlineMs)
        : undefined;
    return quick ?? this.#threads.search(rules, haystack, caller);
  }

  close(): Promise<void> {
    return this.#threads.close();
  }

  #compile(rules: DlpRule[]): Compiled {
    const known = this.#compiled.get(rules);
    if (known) return known;
    const ready = rules.map(({ action, pattern }) => ({ action, regex: RE2JS.compile(pattern) }));
    const compiled = {
      rules: ready,
      largestProgram: Math.max(...ready.map(({ regex }) => regex.programSize())),
    };
    this.#compiled.set(rules, compiled);
    return compiled;
  }
}
