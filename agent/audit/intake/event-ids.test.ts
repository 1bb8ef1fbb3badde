import { expect, test } from "vitest";
import { z } from "zod";
import { eventIds } from "./event-ids.ts";

test("ids are distinct version 7 UUIDs, on two nodes whose clocks agree and stand still", () => {
  const nodes = [eventIds(() => 1_800_000_000_000), eventIds(() => 1_800_000_000_000)];
  const ids = nodes.flatMap((next) => Array.from({ length: 1000 }, next));
  expect(new Set(ids).size).toBe(2000);
  expect(ids.filter((id) => !z.uuidv7().safeParse(id).success)).toEqual([]);
});

test("they sort in the order in which they were made", () => {
  let nowMs = 0;
  const ids = Array.from(
    { length: 1000 },
    eventIds(() => nowMs++),
  );
  expect(ids.toSorted()).toEqual(ids);
});
