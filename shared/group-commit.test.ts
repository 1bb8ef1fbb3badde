import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { GroupCommit } from "./group-commit.ts";

function writer(commit = async (items) => items) {
  const groups = [];
  const group = new GroupCommit({
    commit: (items) => groups.push(items) && commit(items),
    gather: setImmediate,
    bytesOf: (item) => item.length,
    maxGroupBytes: 4,
    maxWaitingBytes: 10,
  });
  const submit = (...items) =>
    Promise.all(items.map((item) => group.submit(item).catch((error) => `! ${error.message}`)));
  return { groups, submit };
}

test("items share commits in order, up to the size of a group, and a large one goes alone", async () => {
  const { groups, submit } = writer();
  expect(await submit("a", "bb", "ccccc", "d")).toEqual(["a", "bb", "ccccc", "d"]);
  expect(groups).toEqual([["a", "bb"], ["ccccc"], ["d"]]);
});

test("nobody is answered before the commit ends", async () => {
  const order = [];
  const { submit } = writer(async (items) => (await setImmediate(order)).push("committed") && items);
  await submit("a").then(() => order.push("answered"));
  expect(order).toEqual(["committed", "answered"]);
});

test("an error fails its own item, and a throw its own group", async () => {
  const { submit } = writer(async (items) => {
    if (items.includes("x")) throw new Error("down");
    return items.map((item) => (item === "b" ? new Error("bad") : item));
  });
  expect(await submit("x", "yyy", "a", "b")).toEqual(["! down", "! down", "a", "! bad"]);
});

test("past the waiting limit an item is refused, and there is room again afterwards", async () => {
  const { submit } = writer();
  expect((await submit("0123456789", "a"))[1]).toMatch("Too many writes");
  expect(await submit("01234", "56789")).toEqual(["01234", "56789"]);
});

test("when items are waiting, their commit begins before the last group is answered", async () => {
  const order = [];
  const { submit } = writer(async (items) => order.push(`commit ${items}`) && items);
  await Promise.all(["aaaa", "bbbb"].map((item) => submit(item).then(() => order.push(`answer ${item}`))));
  expect(order.slice(0, 2)).toEqual(["commit aaaa", "commit bbbb"]);
  expect(order.slice(2)).toEqual(["answer aaaa", "answer bbbb"]);
});
