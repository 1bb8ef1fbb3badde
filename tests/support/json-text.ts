import fc from "fast-check";
import { textOf } from "./property.ts";

const IN_STRINGS = [..."{}[],: aé😀\u2028", ...String.raw`\" \\ \/ \n \u0061 \u0022 \ud83d\ude00`.split(" ")];
const LITERALS = ["true", "false", "null", "0", "-0", "1.50", "1E+400", "-2e-3", "12345678901234567890"];

/** Valid JSON with the escapes, spacing, numbers and repeated keys that `JSON.stringify` never writes. */
export const { value: jsonText, object: jsonObjectText } = fc.letrec((tie) => {
  const space = fc.constantFrom("", "", " ", "\n", "\r\n\t");
  const spaced = (inner) => fc.tuple(space, inner, space).map((parts) => parts.join(""));
  const string = textOf(IN_STRINGS, { maxLength: 4 }).map((text) => `"${text}"`);
  const member = fc.tuple(spaced(string), spaced(tie("value"))).map((parts) => parts.join(":"));
  return {
    value: fc.oneof({ maxDepth: 3 }, string, fc.constantFrom(...LITERALS), tie("array"), tie("object")),
    array: fc.array(spaced(tie("value")), { maxLength: 3 }).map((items) => `[${items.join(",")}]`),
    object: fc.array(member, { maxLength: 3 }).map((members) => `{${members.join(",")}}`),
  };
});
