import { type PublicKey, parsePublicKey } from "../../shared/crypto/signing.ts";
import { errorMessage } from "../../shared/error-message.ts";
import type { Logger } from "../../shared/logger.ts";
import type { SignedPolicy } from "../../shared/protocol/policy.ts";
import type { PolicyStore } from "./store.ts";

/** The keys that a bundle's signature must lead back to: those configured, or else those pinned. */
export class TrustedKeys {
  roots: PublicKey[];
  readonly #pins: PolicyStore["pins"] | undefined;
  readonly #orgId: string;
  readonly #log: Logger;
  #savedCount = 0;

  constructor(configured: PublicKey[], pins: PolicyStore["pins"], orgId: string, log: Logger) {
    this.#pins = configured.length > 0 ? undefined : pins;
    this.#orgId = orgId;
    this.#log = log;
    this.roots = this.#pins ? this.#readPins() : configured;
  }

  /** At first contact the portal's own word is all there is. */
  rootsFor({ signing_key }: SignedPolicy): PublicKey[] {
    const offered = parsePublicKey(signing_key.public_key);
    return this.roots.length === 0 && offered ? [offered] : this.roots;
  }

  /** Call it only with the keys of a bundle that has verified. */
  adopt(keys: PublicKey[]): void {
    if (this.roots.length === 0)
      this.#log.info({ key_id: keys[0]?.key_id }, "Pinned the portal's signing key at first contact");
    this.roots = keys;
  }

  async save(): Promise<void> {
    if (this.roots.length === this.#savedCount) return;
    await this.#pins?.write({ org_id: this.#orgId, keys: this.roots });
    this.#savedCount = this.roots.length;
  }

  #readPins(): PublicKey[] {
    try {
      const pinned = this.#pins?.read();
      if (pinned && pinned.org_id !== this.#orgId)
        throw new Error(`it belongs to another organisation, ${pinned.org_id}`);
      this.#savedCount = pinned?.keys.length ?? 0;
      return pinned?.keys ?? [];
    } catch (error) {
      this.#log.warn(
        {},
        `Ignoring ${this.#pins?.path}, so the next key is pinned anew: ${errorMessage(error)}`,
      );
      return [];
    }
  }
}
