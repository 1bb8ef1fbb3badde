import { desc } from "drizzle-orm";
import type { Clock } from "../../shared/clock.ts";
import { loadSigner, type PublicKey, parsePublicKey, type Signer } from "../../shared/crypto/signing.ts";
import { commit, type Database, type Statement } from "../../shared/database/database.ts";
import { type Endorsement, endorsementMessage } from "../../shared/protocol/policy.ts";
import type { PortalConfig } from "../config.ts";
import { keyEndorsements, signingKeys } from "./table.ts";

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

  /** The current key first. A key that has been listed once stays listed, since someone may have saved it. */
  async publicKeys(): Promise<PublicKey[]> {
    const { current, previous } = await this.#load();
    const rows = await this.#db.select().from(signingKeys).orderBy(desc(signingKeys.firstUsedAt));
    const unrecorded = [previous, current].filter(
      (signer): signer is Signer =>
        signer !== undefined && !rows.some((row) => row.keyId === signer.publicKey.key_id),
    );
    await commit(
      this.#db,
      unrecorded.map((signer) => this.remember(signer)),
    );
    const keys = [
      current?.publicKey,
      previous?.publicKey,
      ...rows.map((row) => parsePublicKey(row.publicKey)),
    ];
    return [...new Map(keys.flatMap((key) => (key ? [[key.key_id, key] as const] : []))).values()];
  }

  /** Every endorsement ever made. The first call after a rotation adds that of the new key by the previous one. */
  async endorsements(): Promise<Endorsement[]> {
    const { current, previous } = await this.#load();
    const known = await this.#db.select().from(keyEndorsements);
    if (!current || !previous) return known;
    const { public_key } = current.publicKey;
    if (known.some((row) => row.public_key === public_key && row.key_id === previous.publicKey.key_id))
      return known;
    const endorsement = { public_key, ...(await previous.sign(endorsementMessage(public_key))) };
    await commit(this.#db, [
      this.remember(previous),
      this.remember(current),
      this.#db.insert(keyEndorsements).values(endorsement).onConflictDoNothing(),
    ]);
    return [...known, endorsement];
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
