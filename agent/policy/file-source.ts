import { isoTimeOrNull } from "../../shared/clock.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { MAX_BUNDLE_FILE_BYTES, parseBundleText } from "../../shared/node/bundle-file.ts";
import { readTextFile } from "../../shared/node/files.ts";
import type { Check } from "../../shared/protocol/health.ts";
import type { Runtime } from "../runtime.ts";
import type { ActivePolicy, PolicySource } from "./source.ts";

const MAX_INTERVAL_MS = 5000;

/** A bundle from `OUTPOST_POLICY_PATH`. It is unsigned, and has no age. */
export class FilePolicy implements PolicySource {
  active: ActivePolicy | undefined;
  readonly #path: string;
  readonly #intervalMs: number;
  readonly #runtime: Runtime;
  #activeText: string | undefined;
  #syncedAtMs: number | undefined;
  #problem: string | undefined;

  constructor(path: string, intervalMs: number, runtime: Runtime) {
    this.#path = path;
    this.#intervalMs = Math.min(intervalMs, MAX_INTERVAL_MS);
    this.#runtime = runtime;
  }

  get syncedAt(): string | null {
    return isoTimeOrNull(this.#syncedAtMs);
  }

  readonly pass = async (): Promise<number> => {
    // The check reports a failure.
    await this.syncNow().catch(() => undefined);
    return this.#intervalMs;
  };

  async syncNow(): Promise<void> {
    try {
      const text = readTextFile(this.#path, MAX_BUNDLE_FILE_BYTES);
      if (text !== this.#activeText) this.#activate(text);
      this.#problem = undefined;
      this.#syncedAtMs = this.#runtime.clock.wallMs();
    } catch (error) {
      this.#problem = errorMessage(error);
      throw error;
    }
  }

  checks(): Check[] {
    const name = "policy";
    if (!this.active)
      return [{ name, status: "fail", message: `no policy bundle: ${this.#problem ?? "not read yet"}` }];
    if (!this.#problem) return [{ name, status: "pass", message: `version ${this.active.version}` }];
    return [{ name, status: "warn", message: `keeping policy ${this.active.version}: ${this.#problem}` }];
  }

  #activate(text: string): void {
    const { version, document, bundle, warnings } = parseBundleText(this.#path, text);
    this.active = { version, publishedAt: null, document, bundle };
    this.#activeText = text;
    this.#runtime.log.info({ version, path: this.#path }, "Policy activated");
    for (const warning of warnings) this.#runtime.log.warn({ version }, warning);
  }
}
