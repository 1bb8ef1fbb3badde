import fc from "fast-check";
import { expect, test } from "vitest";
import { check, textOf } from "../../tests/support/property.ts";
import { formatEnvFile, parseEnvFile } from "./env-file.ts";

const name = fc.stringMatching(/^[A-Z][A-Z_]{0,5}$/);

test("whatever is written is read back", () => {
  check(fc.dictionary(name, textOf("a1 \t\n\"'\\#=$é“\u2028")), (values) => {
    expect(parseEnvFile(formatEnvFile(values))).toEqual({ values, problems: [] });
  });
});

test("a file reads the same however it is typed", () => {
  const line = fc.record({
    name: fc.mixedCase(name),
    value: textOf("a1=:/é$").map((text) => `x${text}#y z`),
    before: fc.constantFrom("", "export ", "\t", "\n# it's a note\n"),
    equals: fc.constantFrom("=", " = "),
    quote: fc.constantFrom("", '"', "'"),
    after: fc.constantFrom("", "  ", ' # a "note"'),
  });
  check(fc.array(line), fc.constantFrom("\n", "\r\n", "\r"), (lines, end) => {
    const text = lines.map(
      ({ name, value, before, equals, quote, after }) =>
        before + name + equals + quote + value + quote + after,
    );
    const values = Object.fromEntries(lines.map(({ name, value }) => [name.toUpperCase(), value]));
    expect(parseEnvFile(text.join("\n").replaceAll("\n", end))).toEqual({ values, problems: [] });
  });
});

test("no line is dropped in silence or quoted in a complaint", () => {
  const start = fc.constantFrom("", "=", ":", '="', "='", "=“");
  check(fc.array(fc.tuple(start, textOf("\"'\\= ", { maxLength: 2 })), { maxLength: 5 }), (lines) => {
    const text = lines.map(([start, end], index) => `N${index}${start}hunter2${end}`).join("\n");
    const { values, problems } = parseEnvFile(text);
    expect(problems.join()).not.toMatch(/(?<!\(N\d)hunter2/);
    for (const index of lines.keys()) {
      const read = JSON.stringify(values).includes(`N${index}`);
      expect(read || problems.some((problem) => problem.startsWith(`line ${index + 1} `))).toBe(true);
    }
  });
});
