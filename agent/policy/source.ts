import type { Pass } from "../../shared/loop.ts";
import type { Bundle } from "../../shared/protocol/bundle.ts";
import type { Check } from "../../shared/protocol/health.ts";
import type { BundleDocument } from "../../shared/protocol/policy.ts";

/** Replaced whole and never changed, so a request that holds one sees a single version throughout. */
export interface ActivePolicy {
  version: string;
  publishedAt: string | null;
  document: BundleDocument;
  bundle: Bundle;
}

/** Where a node's bundle comes from: its portal, or a file. */
export interface PolicySource {
  /** Undefined while there is no bundle that may be served. */
  readonly active: ActivePolicy | undefined;
  /** When the source last confirmed the bundle. */
  readonly syncedAt: string | null;
  /** The portal's CAs, as its signed policy gave them. */
  readonly caBundle?: string | null;
  readonly pass: Pass;
  /** Rejects with the reason why no bundle was taken. */
  syncNow(): Promise<void>;
  checks(): Check[];
}
