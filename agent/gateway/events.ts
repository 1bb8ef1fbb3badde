import { type Clock, isoTime } from "../../shared/clock.ts";
import type { NewEvent } from "../audit/queue/insert.ts";
import type { Exchange } from "./exchange.ts";

// Only the method and numbers come from the caller. Even a path can hold a name or a key, and the log is for ever.

export function requestEvent(exchange: Exchange, clock: Clock): NewEvent {
  const { headers, method, readableEnded } = exchange.request;
  const declaredBytes = headers["transfer-encoding"] ? null : Number(headers["content-length"] ?? 0);
  const eventId = `${exchange.id}.request`;
  const event = {
    type: "gateway.request",
    event_id: eventId,
    request_id: exchange.id,
    time: isoTime(clock.wallMs()),
    client: exchange.client,
    method,
    route: exchange.route,
    policy_version: exchange.policyVersion,
    request_bytes: readableEnded ? exchange.requestBytes : declaredBytes,
    rule_ids: exchange.ruleIds,
    redactions: exchange.redactions,
    uninspected: exchange.uninspected,
  };
  return { eventId, text: JSON.stringify(event) };
}

export function responseEvent(exchange: Exchange, clock: Clock): NewEvent {
  const sinceStart = (atMs: number): number => Math.round((atMs - exchange.startedMs) * 10) / 10;
  const eventId = `${exchange.id}.response`;
  const event = {
    type: "gateway.response",
    event_id: eventId,
    request_id: exchange.id,
    time: isoTime(clock.wallMs()),
    route: exchange.route,
    policy_version: exchange.policyVersion,
    rule_ids: exchange.ruleIds,
    endpoint: exchange.endpoint,
    attempts: exchange.attempts,
    status: exchange.status,
    outcome: exchange.outcome,
    headers_ms: exchange.headersAtMs === undefined ? null : sinceStart(exchange.headersAtMs),
    duration_ms: sinceStart(clock.monotonicMs()),
    request_bytes: exchange.requestBytes,
    response_bytes: exchange.responseBytes,
  };
  return { eventId, text: JSON.stringify(event) };
}
