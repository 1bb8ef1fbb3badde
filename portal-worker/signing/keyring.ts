import { desc } from "drizzle-orm";
import type { Clock } from "../../shared/clock.ts";
import { loadSigner, type PublicKey, parsePublicKey, type Signer } from "../../shared/crypto/signing.ts";
import type { Database, Statement } from "../../shared/database/database.ts";
import type { PortalConfig } from "../config.ts";
import { signingKeys } from "./table.ts";

interface Signers {
  current: Signer | undefined;
  previous: Signer | undefined;
}

export class Keyring {
  readonly #db: Database;
  readonly #config: PortalConfig;
  readonly #clock: Clock;
  /** The value and not its promise: a Worker must not share a promise between requests. */
  #signers: Signers | undefined;

  constructor(db: Database, config: PortalConfig, clock: Clock) {
    this.#db = db;
    this.#config = config;
    this.#clock = clock;
  }

  async signer(): Promise<Signer | undefined> {
    return (await this.#load()).current;
  }

  /** The current key first. */
  async publicKeys(): Promise<PublicKey[]> {
    const { current, previous } = await this.#load();
    const rows = await this.#db.select().from(signingKeys).orderBy(desc(signingKeys.firstUsedAt));
    const keys = [
      current?.publicKey,
      previous?.publicKey,
      ...rows.map((row) => parsePublicKey(row.publicKey)),
    ];
    return [...new Map(keys.flatMap((key) => (key ? [[key.key_id, key] as const] : []))).values()];
  }

  /** To be committed with anything that `signer` has signed. */
  remember({ publicKey }: Signer): Statement {
    return this.#db
      .insert(signingKeys)
      .values({ keyId: publicKey.key_id, publicKey: publicKey.public_key, firstUsedAt: this.#clock.wallMs() })
      .onConflictDoNothing();
  }

  async #load(): Promise<Signers> {
    const { signingKey, previousSigningKey } = this.#config;
    this.#signers ??= {
      current: signingKey ? await loadSigner(signingKey) : undefined,
      previous: previousSigningKey ? await loadSigner(previousSigningKey) : undefined,
    };
    return this.#signers;
  }
}
