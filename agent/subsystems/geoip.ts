import { stat } from "node:fs/promises";
import { SECOND_MS } from "../../shared/clock.ts";
import type { Check } from "../../shared/protocol/health.ts";

/** Only its presence is checked: the programs beside the node read it. */
export class GeoIpFile {
  check: Check = { name: "geoip", status: "pass", message: "ok" };
  readonly #path: string;

  constructor(path: string) {
    this.#path = path;
  }

  readonly pass = async (): Promise<number> => {
    const present = (await stat(this.#path).catch(() => undefined))?.isFile();
    this.check = present
      ? { name: "geoip", status: "pass", message: "ok" }
      : { name: "geoip", status: "warn", message: `the GeoIP database ${this.#path} is absent` };
    return SECOND_MS;
  };
}
