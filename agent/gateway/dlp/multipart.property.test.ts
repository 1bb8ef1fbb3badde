import fc from "fast-check";
import { expect, test } from "vitest";
import { check, textOf } from "../../../tests/support/property.ts";
import { sectionsOf } from "./multipart.ts";

test("the sections of any body add up to it, and only its delimiters go unread", () => {
  const body = textOf([..."b-é\r\n", "--b", "\r\n--b", "\r\n\r\n", "Content-Type: a"], { size: "medium" });
  check(body, fc.constantFrom("boundary=b", 'a=1; BOUNDARY="b"'), (text, parameters) => {
    const sections = sectionsOf(Buffer.from(text), `multipart/form-data; ${parameters}`);
    expect(String(Buffer.concat(sections.map(({ bytes }) => bytes)))).toBe(text);
    const delimiters = sections.filter(({ kind, bytes }) => kind === "delimiter" && bytes.length > 0);
    expect(delimiters.map(({ bytes }) => String(bytes))).toEqual(text.match(/(?:^|\r\n)--b/g) ?? []);
  });
});
