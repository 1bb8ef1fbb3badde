import type { Command } from "commander";
import { plural } from "../../shared/printable.ts";
import { connectAsAdmin } from "../admin.ts";
import { type AuditLog, exportLines } from "../audit/export-format.ts";
import { openExport } from "../audit/export-reader.ts";
import { openOnlineLog } from "../audit/online-log.ts";
import { readPublicKeys, readSavedCheckpoints } from "../audit/trusted-inputs.ts";
import { type Verification, verifyLog } from "../audit/verify.ts";
import { EXIT, UsageError } from "../exit.ts";
import { findOutpost } from "../find.ts";
import { type AdminOptions, repeatable, withAdminOptions, withExamples } from "../options.ts";
import { report, withProgress, writeOut } from "../output.ts";

interface VerifyOptions extends AdminOptions {
  file?: string;
  publicKey?: string[];
  checkpoint?: string[];
}

export function defineAudit(program: Command): void {
  const audit = program.command("audit").description("export and verify an outpost's audit log");

  const exporting = audit
    .command("export")
    .description("write the log to standard output as JSON Lines")
    .argument("<outpost>", "a name or an id");
  withAdminOptions(exporting).action(runExport);
  withExamples(exporting, "outpost audit export edge-1 > edge-1.jsonl");

  const verifying = audit
    .command("verify")
    .description("check that the log is whole and unaltered; exit 3 when it is not")
    .argument("[outpost]", "a name or an id, to check the portal's log")
    .option("--file <file>", "check an export, offline; - is standard input")
    .option(
      "--public-key <key>",
      "trust only this key, given as base64 or a file; may be repeated",
      repeatable,
    )
    .option("--checkpoint <file>", "a saved checkpoint that the log must hold; may be repeated", repeatable);
  withAdminOptions(verifying).action(runVerify);
  withExamples(
    verifying,
    "outpost audit verify edge-1",
    "outpost audit verify --file edge-1.jsonl --public-key keys.json --checkpoint saved.json",
  );
}

async function onlineLog(reference: string, options: AdminOptions): Promise<AuditLog> {
  const { call } = connectAsAdmin(options);
  return openOnlineLog(call, (await findOutpost(call, reference, options.org)).id);
}

async function runExport(reference: string, options: AdminOptions): Promise<void> {
  const log = await onlineLog(reference, options);
  await withProgress("Exported", (show) => writeOut(exportLines(log, show)));
}

async function runVerify(reference: string | undefined, options: VerifyOptions): Promise<void> {
  const { file } = options;
  if ((reference === undefined) === (file === undefined))
    throw new UsageError("Name an outpost or give --file, one of the two.");
  const trusted = {
    keys: options.publicKey?.flatMap(readPublicKeys),
    checkpoints: options.checkpoint?.flatMap(readSavedCheckpoints) ?? [],
  };
  const open = (): Promise<AuditLog> =>
    file === undefined ? onlineLog(reference ?? "", options) : openExport(file);
  const result = await withProgress("Verified", (show) => verifyLog(open, trusted, show));
  report(options, result, () =>
    verdictLines(result, trusted.keys ? undefined : file === undefined ? "portal" : "file"),
  );
  if (!result.verified) process.exitCode = EXIT.notVerified;
}

function verdictLines(result: Verification, keySource: string | undefined): string[] {
  const { checkpoint, entries, first_bad_seq: seq } = result;
  if (!result.verified)
    return [`The log does NOT verify. ${seq === null ? "" : `First bad entry: ${seq}. `}${result.reason}`];
  if (!checkpoint) return ["The log is empty, and nothing has been signed for it yet."];
  return [
    `Verified ${plural(entries, "event")} of outpost ${checkpoint.outpost_id}, signed at ${checkpoint.signed_at} with key ${checkpoint.key_id}.`,
    ...(keySource
      ? [`That key came from the ${keySource} itself. Give --public-key to check against one that you hold.`]
      : []),
  ];
}
