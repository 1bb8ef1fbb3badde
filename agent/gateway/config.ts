import { resolve } from "node:path";
import { isLoopback, type ListenAddress } from "../../shared/address.ts";
import { KIB, MIB } from "../../shared/protocol/limits.ts";
import type { Settings } from "../../shared/settings.ts";

export interface GatewayConfig {
  needsKey: boolean;
  caPath: string | undefined;
  maxBufferedBytes: number;
  searchTimeoutMs: number;
}

export function readGatewayConfig(settings: Settings, listening: ListenAddress): GatewayConfig {
  const auth = settings.choice("OUTPOST_GATEWAY_AUTH", ["auto", "on", "off"]) ?? "auto";
  const caPath = settings.text("OUTPOST_GATEWAY_CA_PATH");
  return {
    needsKey: auth === "auto" ? !isLoopback(listening.host) : auth === "on",
    caPath: caPath && resolve(caPath),
    maxBufferedBytes: settings.integer("OUTPOST_GATEWAY_BUFFER_BYTES", 128 * MIB, {
      min: KIB,
      max: Number.MAX_SAFE_INTEGER,
    }),
    searchTimeoutMs: settings.secondsAsMs("OUTPOST_DLP_TIMEOUT_S", 10),
  };
}
