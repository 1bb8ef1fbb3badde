import { expect, test } from "vitest";
import { Settings } from "./settings.ts";

function problemsOf(environment, read, readFile) {
  const settings = new Settings(environment, readFile);
  read(settings);
  try {
    settings.finish();
    return [];
  } catch (error) {
    return error.problems;
  }
}

test("values are read as people type them", () => {
  const settings = new Settings({
    YES: " On ",
    NO: "FALSE",
    MODE: "DNS",
    EMPTY: "  ",
    LIST: " a, b ,,c, ",
    URL: "HTTPS://Portal.test/base//",
    SECONDS: ".25",
  });
  expect([settings.boolean("YES", false), settings.boolean("NO", true)]).toEqual([true, false]);
  expect(settings.choice("MODE", ["static", "dns"])).toBe("dns");
  expect(settings.integer("EMPTY", 7, { min: 1, max: 9 })).toBe(7);
  expect(settings.list("LIST", "words", (word) => word)).toEqual(["a", "b", "c"]);
  expect(settings.url("URL")).toBe("https://portal.test/base");
  expect(settings.secondsAsMs("SECONDS", 1)).toBe(250);
  settings.finish();
});

test.each(["0", "-1", "0.001", "NaN", "Infinity", "1e3", "0x10", "15s", "1,5", "604801"])(
  "%s is refused as an interval, not clamped",
  (text) => {
    expect(problemsOf({ T: text }, (settings) => settings.secondsAsMs("T", 1))).toEqual([
      `T must be a number of seconds from 0.01 to 604800, not "${text}"`,
    ]);
  },
);

test("every bad value is reported, each entry of a list included", () => {
  const problems = problemsOf({ A: "maybe", B: "2.5", C: "x,ok,y" }, (settings) => {
    settings.boolean("A", false);
    settings.integer("B", 1, { min: 1, max: 9 });
    settings.list("C", "ok", (word) => (word === "ok" ? word : undefined));
  });
  expect(problems.map((problem) => problem[0])).toEqual(["A", "B", "C", "C"]);
});

test("a complaint shows no password, query, key or control character", () => {
  const environment = {
    A: "https://u:hunter2@x.test",
    B: "https://x.test/?t=hunter2",
    C: "\x1b[2J",
    K: "hunter2é",
  };
  const problems = problemsOf(
    environment,
    (settings) => [..."ABC"].map((name) => settings.url(name)) && settings.key("K"),
  );
  expect(problems).toHaveLength(4);
  expect(problems.join()).not.toContain("hunter2");
  expect(problems.join()).not.toContain("\x1b");
});

test("a secret comes from its variable or its file, never both", () => {
  const read = (settings) => settings.secret("K");
  expect(read(new Settings({ K_FILE: "k" }, () => "value\r\n"))).toBe("value");
  expect(problemsOf({ K: "a", K_FILE: "k" }, read)).toEqual(["K is set together with K_FILE; keep one"]);
  expect(problemsOf({ K_FILE: "k" }, read, () => "\n")).toEqual(["K_FILE names an empty file: k"]);
  expect(problemsOf({ K_FILE: "k" }, read)).toEqual(["K_FILE needs a file system; set K instead"]);
});
