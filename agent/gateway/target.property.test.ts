import fc from "fast-check";
import { expect, test } from "vitest";
import { check, textOf } from "../../tests/support/property.ts";
import { routablePath } from "./target.ts";

const escaped = (character) => `%${character.charCodeAt(0).toString(16)}`;

test("escaping ordinary characters never changes the route", () => {
  check(
    fc.array(fc.tuple(fc.constantFrom(..."aZ0_~-"), fc.boolean())),
    textOf("a/.?%"),
    (characters, query) => {
      const written = characters.map(([character, hide]) => (hide ? escaped(character) : character)).join("");
      expect(routablePath(`/v1/${written}?${query}`)).toBe(`/v1/${characters.map(([one]) => one).join("")}`);
    },
  );
});

test("a dot segment is refused however often each of its characters is escaped", () => {
  check(
    fc.constantFrom("/../", "/./", "\\..\\", "/..;"),
    fc.array(fc.nat(6), { minLength: 4 }),
    (segment, depths) => {
      const hide = (character, at) =>
        depths[at] ? escaped(character).replace("%", `%${"25".repeat(depths[at] - 1)}`) : character;
      expect(() => routablePath(`/v1/a${[...segment].map(hide).join("")}b`)).toThrow(/segment/);
    },
  );
});
