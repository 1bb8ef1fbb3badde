import type { Context } from "hono";
import { sameDigest, sha256Hex } from "../../shared/crypto/hash.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Role } from "../../shared/protocol/routes/access.ts";
import { ROOT_KEY_NAME } from "../../shared/ui/root-key.ts";
import type { Ticket } from "../../shared/ui/tickets.ts";
import type { Portal } from "../portal.ts";
import { RateLimit } from "../rate-limit/rate-limit.ts";
import { clientAddress, networkOf } from "./client.ts";
import { findKey, idOfKey, type KeyRow } from "./keys.ts";

/** The holder of a key, whether it came in a header or signed in. */
export interface Admin {
  id: string;
  name: string;
  role: Role;
  /** Null for the whole fleet. */
  orgId: string | null;
}

export const ROOT: Admin = { id: ROOT_KEY_NAME, name: ROOT_KEY_NAME, role: "admin", orgId: null };

/** Tells who is calling, and holds callers to their rates. */
export class Admins {
  readonly #portal: Portal;
  readonly #rootDigests: string[];
  readonly #calls: RateLimit;
  readonly #failures: RateLimit;
  /** Only keys that exist, so guessing cannot fill it, and a new key works on every replica at once. */
  readonly #cache = new Map<string, { row: KeyRow; untilMs: number }>();

  constructor(portal: Portal) {
    const { adminKey, access } = portal.config;
    this.#portal = portal;
    this.#rootDigests = [adminKey, access.previousAdminKey].flatMap((key) => (key ? [sha256Hex(key)] : []));
    this.#calls = new RateLimit("admin calls", access.adminCallsPerMinute, portal);
    this.#failures = new RateLimit("failed sign-ins", access.failedSignInsPerMinute, portal);
  }

  /** A valid key never meets the limit on failures, so nobody can lock its holder out by guessing. */
  async byKey(keys: string[], c: Context): Promise<Admin> {
    if (!this.#portal.config.adminKey) {
      throw new ApiError(401, "key_not_configured", "This route is closed because API_KEY_ADMIN is not set.");
    }
    for (const key of keys) {
      const admin = await this.#holderOf(key);
      if (admin) return this.#counted(admin, c);
    }
    if (keys.length === 0) {
      throw new ApiError(
        401,
        "unauthorized",
        'No key was sent. Send API_KEY_ADMIN or a named key as "Authorization: Bearer <key>".',
      );
    }
    await this.#failures.count(this.#network(c));
    throw new ApiError(
      401,
      "unauthorized",
      "The key is wrong. It must be API_KEY_ADMIN, or a named key that has not been revoked.",
    );
  }

  /** Undefined once the key that signed in has been revoked. */
  async bySession({ subject }: Ticket, c: Context): Promise<Admin | undefined> {
    const admin = subject === ROOT.id ? ROOT : toAdmin(await this.#row(subject));
    return admin && this.#counted(admin, c);
  }

  forget(id: string): void {
    this.#cache.delete(id);
  }

  async #holderOf(key: string): Promise<Admin | undefined> {
    const digest = sha256Hex(key);
    if (this.#rootDigests.some((root) => sameDigest(root, digest))) return ROOT;
    const id = idOfKey(key);
    const row = id ? await this.#row(id) : undefined;
    return row && sameDigest(row.digest, digest) ? toAdmin(row) : undefined;
  }

  async #row(id: string): Promise<KeyRow | undefined> {
    const { db, clock, config } = this.#portal;
    // Taken before the read, so that a slow read cannot stretch the time that a revocation takes.
    const nowMs = clock.monotonicMs();
    const cached = this.#cache.get(id);
    if (cached && nowMs < cached.untilMs) return cached.row;
    const row = await findKey(db, id);
    if (row) this.#cache.set(id, { row, untilMs: nowMs + config.access.keyCacheMs });
    return row;
  }

  async #counted(admin: Admin, c: Context): Promise<Admin> {
    await this.#calls.count(`${admin.id} ${this.#network(c)}`);
    return admin;
  }

  #network(c: Context): string {
    return networkOf(clientAddress(c, this.#portal));
  }
}

function toAdmin(row: KeyRow | undefined): Admin | undefined {
  return row?.revokedAt === null
    ? { id: row.id, name: row.name, role: row.role, orgId: row.orgId }
    : undefined;
}
