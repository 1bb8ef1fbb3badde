import fc from "fast-check";
import { expect, test } from "vitest";
import { check, edited, textOf } from "../tests/support/property.ts";
import { parseBaseUrl, Settings } from "./settings.ts";

/** The value, or the complaint. */
function read(text, take) {
  const settings = new Settings({ NAME: text });
  const value = take(settings);
  try {
    settings.finish();
    return value;
  } catch (error) {
    return error.problems.join();
  }
}

test("a list has the same entries however they are separated", () => {
  const separator = textOf(", \t\n", { minLength: 1 });
  check(fc.array(fc.tuple(textOf("a1.:/é", { minLength: 1 }), separator)), separator, (entries, lead) => {
    const list = read(lead + entries.flat().join(""), (settings) =>
      settings.list("NAME", "", (entry) => entry),
    );
    expect(list).toEqual(entries.map(([entry]) => entry));
  });
});

test("a number is what Number reads from plain digits within the range, and all else is named", () => {
  check(textOf("0159.,-ex ", { maxLength: 5 }), (text) => {
    const range = { min: 1, max: 500 };
    const expected = (characters) => {
      if (text.trim() === "") return 7;
      const fits = characters.test(text.trim()) && Number(text) >= 1 && Number(text) <= 500;
      return fits ? Number(text) : expect.stringMatching(/^NAME must be .* from 1 to 500/);
    };
    expect(read(text, (settings) => settings.integer("NAME", 7, range))).toEqual(expected(/^\d+$/));
    expect(read(text, (settings) => settings.decimal("NAME", 7, "days", range))).toEqual(
      expected(/^[\d.]+$/),
    );
  });
});

test("a base URL keeps its origin, reads the same twice, and takes a path after it", () => {
  const url = fc.constantFrom("https://portal.test/a/", "HTTP://127.0.0.1:80", "http://[::1]:8443//");
  check(edited(url, "/\\:@?#.% a1"), (text) => {
    const base = parseBaseUrl(text);
    if (base === undefined) return;
    expect(parseBaseUrl(base)).toBe(base);
    const { origin, pathname, username } = new URL(`${base}/v1`);
    expect([origin, pathname.slice(-3), username]).toEqual([new URL(text).origin, "/v1", ""]);
  });
});

test("a complaint about a URL shows neither its password nor its query", () => {
  const secret = textOf("a@:/?#% ").map((text) => `hunter2${text}hunter2`);
  check(secret, fc.boolean(), (secret, inQuery) => {
    const text = inQuery ? `https://portal.test/?token=${secret}` : `https://user:${secret}@portal.test`;
    const complaint = read(text, (settings) => settings.url("NAME"));
    expect(complaint).toMatch(/^NAME must be/);
    expect(complaint).not.toContain("hunter2");
  });
});
