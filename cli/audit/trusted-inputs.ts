import { z } from "zod";
import { type PublicKey, parsePublicKey } from "../../shared/crypto/signing.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { readTextFile } from "../../shared/node/files.ts";
import { type Checkpoint, checkpoint } from "../../shared/protocol/audit.ts";
import { parseJson } from "../../shared/protocol/validate.ts";
import { UsageError } from "../exit.ts";

const key = z.object({ public_key: z.string() });
const keyFile = z.union([
  key.transform((one) => [one]),
  z.array(key),
  z.object({ items: z.array(key) }).transform(({ items }) => items),
  z.object({ signing_keys: z.array(key) }).transform(({ signing_keys }) => signing_keys),
]);

const holder = z.object({ checkpoint: checkpoint.nullable() });
const checkpointFile = z.union([
  checkpoint.transform((one) => [one]),
  holder
    .extend({ conflicts: z.array(holder).default([]) })
    .transform((reply) => [reply, ...reply.conflicts].flatMap((held) => held.checkpoint ?? [])),
]);

function read(option: string, path: string): string {
  try {
    return readTextFile(path);
  } catch (error) {
    throw new UsageError(`${option} ${errorMessage(error)}`);
  }
}

/** The key itself, or a file with the key or with the reply of `/v1/signing-keys`. */
export function readPublicKeys(keyOrPath: string): PublicKey[] {
  const given = parsePublicKey(keyOrPath);
  if (given) return [given];
  const text = read("--public-key", keyOrPath);
  const texts = keyFile.safeParse(parseJson(text)).data?.map((entry) => entry.public_key) ?? [text];
  const keys = texts.flatMap((candidate) => parsePublicKey(candidate) ?? []);
  if (keys.length > 0 && keys.length === texts.length) return keys;
  throw new UsageError(
    `--public-key ${keyOrPath} holds neither an Ed25519 public key nor the reply of /v1/signing-keys.`,
  );
}

/** A checkpoint, or any reply that has one, with those that the reply keeps as evidence. */
export function readSavedCheckpoints(path: string): Checkpoint[] {
  const checkpoints = checkpointFile.safeParse(parseJson(read("--checkpoint", path))).data ?? [];
  if (checkpoints.length === 0) throw new UsageError(`--checkpoint ${path} holds no checkpoint.`);
  return checkpoints;
}
