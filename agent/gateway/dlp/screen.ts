import type { Clock } from "../../../shared/clock.ts";
import type { DlpRule, RouteConfig } from "../../../shared/protocol/bundle.ts";
import { ApiError } from "../../../shared/protocol/errors.ts";
import type { GatewayConfig } from "../config.ts";
import type { Exchange } from "../exchange.ts";
import { describeNewBody, type Fields, tokens } from "../headers.ts";
import { BufferBudget, hasBody, readBody } from "../request-body.ts";
import { decompress } from "./decompress.ts";
import { inspect } from "./inspect.ts";
import { Searcher } from "./searcher.ts";
import { Uninspectable } from "./uninspectable.ts";

/** What was read of the body: all of it as it is to be sent, only its start, or nothing. */
export interface Screened {
  whole?: Buffer | undefined;
  start?: Buffer | undefined;
}

/** The regex DLP tier: decides whether a request's body may leave, and in what form. */
export class Screen {
  readonly budget: BufferBudget;
  readonly #searcher: Searcher;

  constructor({ maxBufferedBytes, searchTimeoutMs }: GatewayConfig, clock: Clock) {
    this.budget = new BufferBudget(maxBufferedBytes);
    this.#searcher = new Searcher(searchTimeoutMs, clock);
  }

  /** Throws to refuse. It notes its findings on `exchange`, and corrects `fields` when it changes the body. */
  async screen(
    exchange: Exchange,
    fields: Fields,
    rules: DlpRule[],
    { maxInspectedBytes: maxBytes, allowUninspected }: RouteConfig["options"],
  ): Promise<Screened> {
    const screened: Screened = {};
    if (rules.length === 0 || !hasBody(exchange.request)) return screened;
    try {
      if (Number(exchange.request.headers["content-length"]) > maxBytes)
        throw new Uninspectable("too_large", maxBytes);
      const bytes = await readBody(exchange, maxBytes, this.budget);
      screened[bytes.length > maxBytes ? "start" : "whole"] = bytes;
      if (screened.start) throw new Uninspectable("too_large", maxBytes);
      if (bytes.length === 0) return screened;

      const hold = (more: number): void => this.budget.take(exchange, more);
      const plain = await decompress(bytes, tokens(fields["content-encoding"]), maxBytes, hold);
      const { matched, redacted, skipped } = await inspect(plain, contentTypeOf(fields), rules, (values) =>
        this.#searcher.search(rules, values, exchange),
      );
      exchange.ruleIds = matched.map((rule) => rule.id);
      if (matched.some((rule) => rule.action === "block")) throw blockedBy(exchange.ruleIds);
      if (redacted) {
        hold(Math.max(0, redacted.body.length - plain.length));
        exchange.redactions = redacted.count;
        screened.whole = redacted.body;
        describeNewBody(fields, redacted.body);
      }
      if (skipped) throw skipped;
    } catch (error) {
      if (!(error instanceof Uninspectable)) throw error;
      exchange.uninspected = error.reason;
      if (!allowUninspected) throw error;
    }
    return screened;
  }

  close(): Promise<void> {
    return this.#searcher.close();
  }
}

/** With two that differ, the endpoint might read the body another way than the rules did. */
function contentTypeOf(fields: Fields): string {
  const [first = "", ...others] = [fields["content-type"] ?? []].flat();
  if (others.some((other) => other !== first)) throw new Uninspectable("unknown_encoding");
  return first;
}

function blockedBy(ruleIds: string[]): ApiError {
  const rules = ruleIds.map((id) => `"${id}"`).join(" and ");
  return new ApiError(403, "dlp_blocked", `The request was blocked by the DLP rule ${rules}.`);
}
