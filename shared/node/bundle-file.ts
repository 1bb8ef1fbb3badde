import { parseDocument } from "yaml";
import { errorMessage } from "../error-message.ts";
import { MAX_BUNDLE_BYTES } from "../protocol/bundle.ts";
import { type CheckedBundle, checkBundle } from "../protocol/bundle-document.ts";
import { parseStrictJson } from "../protocol/strict-json.ts";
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

function parseText(text: string, namedAsJson: boolean): unknown {
  // YAML would make something of most broken JSON, and not what was meant.
  if ((namedAsJson && text.trim() !== "") || parseJson(text) !== undefined) {
    const json = parseStrictJson(text);
    if (!json.ok) throw new Error(json.complaint);
    return json.value;
  }
  // Without stringKeys, a template's unfilled {{ name }} would pass as a mapping with a made-up key.
  const options = { merge: true, resolveKnownTags: false, stringKeys: true };
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), options);
  const [fault] = [...document.errors, ...document.warnings];
  if (fault?.code === "MULTIPLE_DOCS") throw new Error("it holds multiple documents, and a bundle is one");
  if (fault?.code === "NON_STRING_KEY")
    throw new Error(`a key at line ${fault.linePos?.[0].line} is not text`);
  if (fault) throw new Error(fault.message.replace(/:?\n.*/s, ""));
  if (document.contents === null) throw new Error("it holds no bundle; write {} for an empty one");
  return document.toJS();
}
