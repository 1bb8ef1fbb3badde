import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { check, edited, textOf } from "../../tests/support/property.ts";
import { parseBundleText } from "./bundle-file.ts";

const word = textOf([..."a1 :#-&*é\n", "no", "null", "0x1"], { maxLength: 3 });
const bundle = fc.record({
  routes: fc.constant([{ prefix: "/v1/", endpoints: ["http://127.0.0.1:9001"] }]),
  data: fc.dictionary(word, fc.oneof(word, fc.integer(), fc.array(word, { maxLength: 2 })), { maxKeys: 3 }),
});

test("a bundle is the same in YAML and in JSON", () => {
  check(bundle, fc.constantFrom("\n", "\r\n"), (bundle, end) => {
    const fromJson = parseBundleText("p.json", JSON.stringify(bundle));
    // The library's writer loses a space in a block that holds nothing else.
    expect(parseBundleText("p.yaml", stringify(bundle, { blockQuote: false }).replaceAll("\n", end))).toEqual(
      fromJson,
    );
  });
});

test("damaged YAML is refused by the file's name, or gives a bundle that survives being published", () => {
  check(
    edited(
      bundle.map((one) => stringify(one)),
      ":-[]{}&*!?|\t\n '\"",
    ),
    (text) => {
      let read = null;
      try {
        read = parseBundleText("p.yaml", text);
      } catch (error) {
        return expect(error.message).toMatch(/^p\.yaml: (?!Cannot read|Maximum call)\S/);
      }
      expect(parseBundleText("p.json", JSON.stringify(read.document))).toEqual(read);
    },
  );
});
