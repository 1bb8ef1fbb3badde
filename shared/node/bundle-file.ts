import { parseDocument } from "yaml";
import { lineAt } from "../decode-text.ts";
import { errorMessage } from "../error-message.ts";
import { syntaxErrorOffset } from "../http/body.ts";
import { MAX_BUNDLE_BYTES } from "../protocol/bundle.ts";
import { type CheckedBundle, checkBundle } from "../protocol/bundle-document.ts";
import { parseJson } from "../protocol/validate.ts";
import { readTextFile } from "./files.ts";

/** Indentation, comments and UTF-16 make a file larger than the bundle in it. */
export const MAX_BUNDLE_FILE_BYTES = 8 * MAX_BUNDLE_BYTES;

export function readBundleFile(path: string): CheckedBundle {
  return parseBundleText(path, readTextFile(path, MAX_BUNDLE_FILE_BYTES));
}

/** Reads JSON or YAML. An error names the line or the path at fault. */
export function parseBundleText(path: string, text: string): CheckedBundle {
  try {
    const checked = checkBundle(parseText(text, /\.json$/i.test(path)));
    if (!checked.ok) throw new Error(checked.complaint);
    return checked.value;
  } catch (error) {
    throw new Error(`${path}: ${errorMessage(error)}`);
  }
}

function parseText(text: string, mustBeJson: boolean): unknown {
  // YAML would make something of most broken JSON, and not what was meant.
  const json = mustBeJson && text.trim() !== "" ? parseStrictly(text) : parseJson(text);
  // JSON goes through the YAML parser too, which finds a repeated key that `JSON.parse` would silently drop.
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { merge: true, resolveKnownTags: false });
  const faults = [...document.errors, ...document.warnings];
  const fault = faults.find(({ code }) => json === undefined || code === "DUPLICATE_KEY");
  if (fault) throw new Error(fault.message.replace(/:?\n.*/s, ""));
  if (document.contents === null) throw new Error("it holds no bundle; write {} for an empty one");
  return json ?? document.toJS();
}

function parseStrictly(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const offset = syntaxErrorOffset(error);
    throw new Error(
      `it is not valid JSON${offset === undefined ? `: ${errorMessage(error)}` : ` at line ${lineAt(text, offset)}`}`,
    );
  }
}
