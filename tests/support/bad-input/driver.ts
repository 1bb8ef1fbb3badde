import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import fc from "fast-check";
import { Agent } from "undici";
import { onTestFinished } from "vitest";
import { errorMessage } from "../../../shared/error-message.ts";
import { MAX_INTAKE_BYTES } from "../../../shared/protocol/limits.ts";
import { send } from "../http.ts";
import { seed } from "../property.ts";
import { UNIQUE } from "./examples.ts";

const DEADLINES = { headersTimeout: 60_000, bodyTimeout: 60_000 };
const OVER_EVERY_LIMIT = Buffer.alloc(MAX_INTAKE_BYTES + 1, " ");

/** Sends requests to one server and collects what is wrong with the replies, so that a run reports all of it. */
export class Driver {
  faults = [];
  #url;
  #casesEach;
  #dispatcher = new Agent(DEADLINES);

  constructor(url, usualCases) {
    const asked = process.env.BAD_INPUT_CASES;
    this.#url = url;
    this.#casesEach = asked === "all" ? Number.POSITIVE_INFINITY : Number(asked || usualCases);
    onTestFinished(() => this.#dispatcher.destroy());
  }

  /** The cases to run for one route. `salt` gives routes that are alike different ones. */
  choose(cases, salt) {
    if (cases.length <= this.#casesEach) return cases;
    const indexes = fc.shuffledSubarray([...cases.keys()], {
      minLength: this.#casesEach,
      maxLength: this.#casesEach,
    });
    return fc
      .sample(indexes, { seed: seed + salt, numRuns: 1, unbiased: true })[0]
      .map((index) => cases[index]);
  }

  /** `judge` answers with what is wrong with the reply, if anything. */
  async try(what, { path, body, chunked, ...options }, judge) {
    const unique = typeof body === "string" ? body.replaceAll(UNIQUE, randomUUID()) : body;
    const request = {
      dispatcher: this.#dispatcher,
      ...options,
      body: chunked ? Readable.from([unique]) : unique,
      reset: false,
    };
    const reply = await send(this.#url + path, request).catch((error) => ({
      status: 0,
      text: errorMessage(error),
    }));
    const fault = reply.status === 0 ? "no answer" : judge(reply);
    if (fault)
      this.faults.push(`${what}: ${fault} (${reply.status} ${(reply.words ?? reply.text).slice(0, 200)})`);
    return reply;
  }

  /** One body past every limit with its length declared, and one a byte past the stated limit without. */
  async tryHuge(what, request, judge) {
    const tooLarge = (reply) => (reply.status === 413 ? judge(reply) : "not refused as too large");
    // The refusal must come without the rest of the body, which never does.
    const unfinished = new Readable({ read: () => undefined });
    unfinished.push("{");
    const headers = { ...request.headers, "content-length": String(OVER_EVERY_LIMIT.length) };
    const { text } = await this.try(`${what}, huge`, { ...request, headers, body: unfinished }, tooLarge);
    const limit = Number(/limit of (\d+) bytes/.exec(text)?.[1] ?? MAX_INTAKE_BYTES);
    const body = Readable.from([OVER_EVERY_LIMIT.subarray(0, limit + 1)]);
    // The server may drop this connection at any moment afterwards, so no later request gets it.
    const dispatcher = new Agent(DEADLINES);
    await this.try(`${what}, huge and chunked`, { ...request, body, dispatcher }, tooLarge);
    await dispatcher.destroy();
  }
}
