import fc from "fast-check";
import { expect, test } from "vitest";
import { ENCODINGS } from "../../../tests/support/encodings.ts";
import { FakeClock } from "../../../tests/support/fake-clock.ts";
import { checkAsync, edited, textOf } from "../../../tests/support/property.ts";
import { inspect } from "./inspect.ts";
import { Searcher } from "./searcher.ts";

const FORM = "application/x-www-form-urlencoded";
const SECRET = "k3y";
const MARK = '<"&\\>';
const RULES = [{ id: "r", pattern: SECRET, action: "redact", replacement: MARK }];
const searcher = new Searcher(10_000, new FakeClock());

const prose = textOf([..."ab é😀\n&=%+/", SECRET, "k3", "--"], { maxLength: 6 });
const hidden = (text) => text.replaceAll(SECRET, MARK);

async function inspected(body, contentType = "") {
  const bytes = Buffer.from(body);
  const { redacted, skipped } = await inspect(bytes, contentType, RULES, (values) =>
    searcher.search(RULES, values, {}),
  );
  return { bytes: redacted?.body ?? bytes, skipped };
}

async function redacted(body, contentType) {
  const { bytes, skipped } = await inspected(body, contentType);
  expect(skipped).toBeUndefined();
  return bytes;
}

/** A value as a function of what is done to its texts. Some of its strings hold JSON themselves. */
const document = (layers) =>
  fc.oneof(
    prose.map((text) => (change) => change(text)),
    fc.constant(() => 1.5),
    ...(layers === 0
      ? []
      : [
          fc
            .tuple(prose, document(layers - 1), document(layers - 1), fc.boolean())
            .map(([key, first, second, quoted]) => (change) => {
              const value = [{ [change(key)]: first(change) }, second(change)];
              return quoted ? JSON.stringify(value) : value;
            }),
        ]),
  );

test("redacting JSON, through every layer and in every encoding, equals redacting its texts", async () => {
  await checkAsync(document(4), fc.constantFrom(...Object.keys(ENCODINGS)), async (build, encoding) => {
    const body = (change) => ENCODINGS[encoding](JSON.stringify([build(change)]));
    expect(await redacted(body(String))).toEqual(body(hidden));
  });
});

test("redacting a form equals redacting what URLSearchParams reads from it", async () => {
  await checkAsync(
    fc.array(fc.tuple(prose, prose), { minLength: 1 }),
    fc.boolean(),
    async (fields, escaped) => {
      const body = String(new URLSearchParams(fields)).replaceAll("k", escaped ? "%6b" : "k");
      const read = new URLSearchParams(String(await redacted(body, FORM)));
      expect([...read]).toEqual(fields.map((field) => field.map(hidden)));
    },
  );
});

test("redacting multipart equals redacting the parts that fetch reads from it", async () => {
  await checkAsync(fc.array(fc.tuple(prose, fc.boolean()), { minLength: 1, maxLength: 4 }), async (parts) => {
    const head = (isFile) => `Content-Disposition: form-data; name="f"${isFile ? '; filename="a.txt"' : ""}`;
    const body = `${parts.map(([text, isFile]) => `--edge\r\n${head(isFile)}\r\n\r\n${text}\r\n`).join("")}--edge--\r\n`;
    const headers = { "content-type": "multipart/form-data; boundary=edge" };
    const form = await new Response(await redacted(body, headers["content-type"]), { headers }).formData();
    const texts = await Promise.all(form.getAll("f").map((part) => part.text?.() ?? part));
    expect(texts).toEqual(parts.map(([text]) => hidden(text)));
  });
});

test("in a legacy code page, every byte but the secret stays", async () => {
  const bytes = fc.array(fc.integer({ min: 0x80, max: 0xfd })).map((codes) => String.fromCharCode(...codes));
  await checkAsync(bytes, bytes, async (before, after) => {
    const body = (secret) => Buffer.from(before + secret + after, "latin1");
    expect(await redacted(body(SECRET), "text/csv")).toEqual(body(MARK));
  });
});

test("however a body is damaged or mislabelled, the secret goes or the body is reported as not inspected", async () => {
  const json = document(3).map((build) => JSON.stringify([build(String), SECRET]));
  const part = json.map((text) => `--b\r\nContent-Type: ${FORM}\r\n\r\n${text}\r\n--b--`);
  const damaged = edited(fc.oneof(json, part), [...'{}[]",:\\%=&\0', "\\u", "\r\n", "\r\n--b"]);
  const type = fc.constantFrom("", FORM, "multipart/mixed; boundary=b");
  await checkAsync(damaged, type, async (body, contentType) => {
    const { bytes, skipped } = await inspected(body, contentType);
    if (!skipped) expect(String(bytes)).not.toContain(SECRET);
  });
});
