import { ApiError } from "../../../shared/protocol/errors.ts";

const REASONS = {
  too_large: [413, "it is larger than the route's maxInspectedBytes"],
  unknown_encoding: [415, "its encoding or charset is not one that the gateway reads"],
  damaged: [400, "it does not decompress as its Content-Encoding says"],
  binary: [415, "it is not text, or has a part that is not"],
  too_complex: [422, "it has too many values, parts or matches"],
  too_slow: [422, "the rules took longer than OUTPOST_DLP_TIMEOUT_S"],
} as const;

export type UninspectedReason = keyof typeof REASONS;

/** The refusal for a body that the rules cannot be applied to. */
export class Uninspectable extends ApiError {
  readonly reason: UninspectedReason;

  constructor(reason: UninspectedReason, limitBytes?: number) {
    const [status, cause] = REASONS[reason];
    const ending =
      limitBytes === undefined
        ? ". The route's allowUninspected option lets such a body through."
        : ` of ${limitBytes} bytes. Raise maxInspectedBytes, or else set allowUninspected to forward such a body unchecked.`;
    super(status, "dlp_uninspectable", `The body cannot be inspected: ${cause}${ending}`);
    this.reason = reason;
  }
}
