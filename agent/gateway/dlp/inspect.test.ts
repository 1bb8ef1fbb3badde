import fc from "fast-check";
import { expect, test } from "vitest";
import { receivedBundle } from "../../../shared/protocol/bundle.ts";
import { FakeClock } from "../../../tests/support/fake-clock.ts";
import { SSN, ssnRule } from "../../../tests/support/gateway.ts";
import { inspect } from "./inspect.ts";
import { Searcher } from "./searcher.ts";

const FORM = "application/x-www-form-urlencoded";
const MULTIPART = 'multipart/form-data; boundary="b"';
const redacting = (pattern, replacement = "#") => ({
  id: `r${pattern.length}`,
  pattern,
  action: "redact",
  replacement,
});
const searcher = new Searcher(10_000, new FakeClock());

function verdictOn(body, contentType = "", dlp_rules = [{ ...ssnRule(), replacement: "#" }]) {
  const rules = receivedBundle.parse({ dlp_rules }).dlp_rules;
  return inspect(Buffer.from(body), contentType, rules, (values) => searcher.search(rules, values, {}));
}
const redacted = async (...args) => (await verdictOn(...args)).redacted?.body.toString();

test.each([
  [
    `{ "a" : "x ${SSN}",\r\n "n": 1.0e2, "é": "\\u00e9\\/" }`,
    `{ "a" : "x #",\r\n "n": 1.0e2, "é": "\\u00e9\\/" }`,
  ],
  ['{"a":"\\t\\u003123\\u002d45-678\\u0039\\n"}', '{"a":"\\t#\\n"}'],
  [`{"a":"line\\n${SSN}"}`, '{"a":"line\\n#"}'],
  [`{"${SSN}":null}`, '{"#":null}'],
  [`{"a":"${SSN}","a":"clean"}`, '{"a":"#","a":"clean"}'],
  [`["\\\\","\\"${SSN}\\\\"]`, '["\\\\","\\"#\\\\"]'],
  [`["😀\\ud83d\\ude00\\ud83d ${SSN} 😀"]`, '["😀\\ud83d\\ude00\\ud83d # 😀"]'],
  [`\ufeff{"a":"\\n${SSN}"}\n{"b":NaN,"c":"${SSN}",}\n`, '\ufeff{"a":"\\n#"}\n{"b":NaN,"c":"#",}\n'],
  [`{"a":"raw\nbreak \\q \\n${SSN}"}`, '{"a":"raw\nbreak \\q \\n#"}'],
  ['{/* lenient */ a:"\\u003123-45-6789"}', '{/* lenient */ a:"#"}'],
  [`{"cut short":"\\n${SSN}`, '{"cut short":"\\n#'],
  [`[INFO] ${SSN} C:\\temp`, "[INFO] # C:\\temp"],
  [`[${SSN}]`, "[#]"],
  ['["123-45", "-6789", "0123-45-6789"]', undefined],
])("%j becomes %j, whatever its content type", async (body, expected) => {
  for (const type of ["", "application/json", "text/plain", FORM])
    expect(await redacted(body, type)).toBe(expected);
});

test.each(["", "\n"])(
  "a long value with thousands of escapes and then %j is redacted in place",
  async (flaw) => {
    const body = (secret) => `["${"\\u00e9\\n".repeat(6000)}${secret}${flaw}"]`;
    expect(await redacted(body(SSN))).toBe(body("#"));
  },
);

test("a redacted number becomes a string, and a replacement is escaped", async () => {
  const rules = [redacting("4\\d{15}", '"$&\\')];
  const text = await redacted(
    '{"card":4111111111111111,"id":12356789012356789011,"s":"4111111111111111"}',
    "",
    rules,
  );
  expect(text).toBe('{"card":"\\"$&\\\\","id":12356789012356789011,"s":"\\"$&\\\\"}');
});

test("overlapping matches go as one, neighbours stay two, and an empty match changes nothing", async () => {
  const rules = [
    redacting("cdef", "2"),
    redacting("abc", "1"),
    redacting("gh", "3"),
    redacting("\\bq*\\b", "4"),
  ];
  expect(await redacted("_abcdefgh_", "", rules)).toBe("_13_");
});

test("however JSON is escaped, redacting it equals redacting its values, and no other byte changes", async () => {
  const character = fc.tuple(fc.constantFrom("a", "b", "😀", "é", '"', "\\", "\n", "/"), fc.boolean());
  const spell = ([text, escaped]) =>
    escaped
      ? text.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
      : JSON.stringify(text).slice(1, -1);
  const bodyOf = (strings, write) =>
    `[ ${strings.map((string) => `"${string.map(write).join("")}"`).join(" ,\n")} ]`;
  // One that opens with a quote may be JSON itself, whose punctuation stays.
  const prose = fc.array(character).filter((string) => string.find(([text]) => text !== "\n")?.[0] !== '"');
  await fc.assert(
    fc.asyncProperty(fc.array(prose), async (strings) => {
      const body = bodyOf(strings, spell);
      const text = (await redacted(body, "", [redacting('[a😀"]')])) ?? body;
      expect(text).toBe(bodyOf(strings, (one) => (/[a😀"]/u.test(one[0]) ? "#" : spell(one))));
      expect(JSON.parse(text)).toEqual(JSON.parse(body).map((value) => value.replace(/[a😀"]/gu, "#")));
    }),
    { seed: 5, numRuns: 200 },
  );
});

test.each([
  ["little-endian with a mark", "\ufeff", false],
  ["big-endian with a mark", "\ufeff", true],
  ["little-endian", "", false],
  ["big-endian", "", true],
])("UTF-16, %s, is read and stays UTF-16", async (_, mark, bigEndian) => {
  const encode = (text) => (bigEndian ? Buffer.from(text, "utf16le").swap16() : Buffer.from(text, "utf16le"));
  expect((await verdictOn(encode(`${mark}{"é":"${SSN}😀"}`))).redacted.body).toEqual(
    encode(`${mark}{"é":"#😀"}`),
  );
});

test.each([
  "text/plain; Charset=ISO-8859-1",
  "",
  "text/csv; charset=utf-8",
  "application/vnd.ms-excel",
  "application/octet-stream",
])("text that is not UTF-8, sent as %j, is read as Latin-1 and keeps its other bytes", async (type) => {
  const csv = (secret) => `Ren\xe9e,\xc3\xa9\x80\xff,${secret}`;
  const upload = (secret) => formData(part([`Content-Type: ${type}`], csv(secret)));
  const whole = await verdictOn(Buffer.from(csv(SSN), "latin1"), type);
  expect([whole.redacted.body, whole.skipped]).toEqual([Buffer.from(csv("#"), "latin1"), undefined]);
  expect((await verdictOn(upload(SSN), MULTIPART)).redacted.body).toEqual(upload("#"));
});

test.each([
  [
    `a=%C3%A9+%F0%9F%98%80+123%2D45-678%39&${SSN}&b=%FF%zz+${SSN}`,
    "a=%C3%A9+%F0%9F%98%80+%23&%23&b=%FF%zz+%23",
  ],
  ["typed by hand 123%2d45-6789", "typed by hand %23"],
])("the form %s becomes %s", async (body, expected) => {
  expect(await redacted(body, FORM)).toBe(expected);
});

const part = (fields, content) => `--b\r\n${fields.join("\r\n")}\r\n\r\n${content}\r\n`;
const formData = (...parts) => Buffer.from(`${parts.join("")}--b--\r\n`, "latin1");

test("multipart: names, fields and text files are inspected, and a binary part is reported and left alone", async () => {
  const body = (secret) =>
    formData(
      part(
        [`Content-Disposition: form-data; name="f"; filename="${secret}.jsonl"`],
        `{"a":"\\n${secret}"}\n`,
      ),
      part(["Content-Type: audio/wav"], "RIFF\x00\xff\xfe"),
      part([`Content-Length: ${secret.length}`], secret),
    );
  const verdict = await verdictOn(body(SSN), MULTIPART);
  expect([verdict.redacted, verdict.skipped.reason]).toEqual([{ body: body("#"), count: 3 }, "binary"]);
});

test("multipart that is malformed hides nothing", async () => {
  const body = (secret) => `${secret}\r\n--b\nno: head\n\n${secret}\r\n--b--${secret}`;
  expect(await redacted(body(SSN), MULTIPART)).toBe(body("#"));
});

test.each([
  ["binary", "an image", Buffer.from(`\xff ${SSN}`, "latin1"), "image/jpeg"],
  ["binary", "a PDF", Buffer.from(`\xff ${SSN}`, "latin1"), "Application/PDF"],
  ["binary", "a zero that feigns UTF-16", `a\0 ${SSN}`, ""],
  ["binary", "a stray zero before JSON", `\0["${SSN}"]`, ""],
  ["binary", "a stray zero within it", `{\0"a":"${SSN}"}`.padEnd(22), ""],
  ["binary", "UTF-32", "{\0\0\0}\0\0\0", ""],
  ["unknown_encoding", "UTF-7", "+ADE-23-45-6789", "text/plain; charset=utf-7"],
  ["unknown_encoding", "UTF-8 declared as UTF-16", SSN, "text/plain; charset=utf-16"],
  [
    "unknown_encoding",
    "a base64 part",
    formData(part(["Content-Transfer-Encoding: base64"], btoa(SSN))),
    MULTIPART,
  ],
  ["too_complex", "over 500,000 values", `[${"1,".repeat(500_000)}1]`, ""],
])("%s is the reason given for %s", async (reason, _, body, contentType) => {
  expect((await verdictOn(body, contentType)).skipped.reason).toBe(reason);
});

test("too many parts are refused, and depth is no obstacle", async () => {
  await expect(verdictOn(formData(part([], "x").repeat(1001)), MULTIPART)).rejects.toMatchObject({
    reason: "too_complex",
  });
  const nested = (text) => `${"[".repeat(200_000)}"${text}"${"]".repeat(200_000)}`;
  expect(await redacted(nested(SSN))).toBe(nested("#"));
});
