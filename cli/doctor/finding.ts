import type { AgentConfig } from "../../agent/config.ts";
import type { Runtime } from "../../agent/runtime.ts";
import type { Certificates } from "../../agent/tls/certificates.ts";
import type { CheckStatus } from "../../shared/protocol/health.ts";

/** The node under examination, seen through the same code that it runs. */
export interface Patient {
  config: AgentConfig;
  certificates: Certificates;
  runtime: Runtime;
}

export interface Finding {
  name: string;
  status: CheckStatus;
  message: string;
  fix?: string;
}

export const pass = (name: string, message: string): Finding => ({ name, status: "pass", message });
export const warn = (name: string, message: string, fix: string): Finding => ({
  name,
  status: "warn",
  message,
  fix,
});
export const fail = (name: string, message: string, fix: string): Finding => ({
  name,
  status: "fail",
  message,
  fix,
});
