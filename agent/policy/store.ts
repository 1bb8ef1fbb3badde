import { join } from "node:path";
import { z } from "zod";
import { NewerFormatError } from "../../shared/database/newer-format.ts";
import { readTextFileIfPresent, replaceFile } from "../../shared/node/files.ts";
import { publicKey } from "../../shared/protocol/audit.ts";
import { MAX_BUNDLE_BYTES } from "../../shared/protocol/bundle.ts";
import { signedPolicy } from "../../shared/protocol/policy.ts";
import { parseJson } from "../../shared/protocol/validate.ts";

const FORMAT_VERSION = 1;
/** Quoting the signed text can double it. */
const MAX_FILE_BYTES = 4 * MAX_BUNDLE_BYTES;

/** A small JSON file with a format version. One written by a later release is never overwritten. */
export class StoredFile<Schema extends z.ZodObject> {
  readonly path: string;
  readonly #schema: Schema;
  #newerFormat: NewerFormatError | undefined;

  constructor(path: string, schema: Schema) {
    this.path = path;
    this.#schema = schema;
  }

  /** Undefined when there is no file. */
  read(): z.output<Schema> | undefined {
    const text = readTextFileIfPresent(this.path, MAX_FILE_BYTES);
    if (text === undefined) return undefined;
    const json = parseJson(text);
    const found = z.object({ format_version: z.number() }).safeParse(json).data?.format_version ?? 0;
    this.#newerFormat = found > FORMAT_VERSION ? new NewerFormatError(found, FORMAT_VERSION) : undefined;
    if (this.#newerFormat) throw this.#newerFormat;
    const content = this.#schema.safeParse(json).data;
    if (!content) throw new Error(text.trim() === "" ? "it is empty" : "it is damaged");
    return content;
  }

  async write(content: z.output<Schema>): Promise<void> {
    if (this.#newerFormat) throw new Error(`${this.path}: ${this.#newerFormat.message}`);
    await replaceFile(this.path, `${JSON.stringify({ format_version: FORMAT_VERSION, ...content })}\n`);
  }
}

const cache = z.object({ confirmed_at: z.iso.datetime(), signed: signedPolicy });
const pins = z.object({ org_id: z.string(), keys: z.array(publicKey).min(1) });

export interface PolicyStore {
  cache: StoredFile<typeof cache>;
  /** Apart from the cache, so that losing the cache does not bring back first contact. */
  pins: StoredFile<typeof pins>;
}

export function policyStore(dataDir: string): PolicyStore {
  return {
    cache: new StoredFile(join(dataDir, "policy_cache.json"), cache),
    pins: new StoredFile(join(dataDir, "pinned_keys.json"), pins),
  };
}
