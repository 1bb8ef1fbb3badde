import { rmSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { openAuditNode, runSql } from "../../../tests/support/audit-node.ts";
import { Parcels } from "./parcels.ts";

const ids = (parcel) => [...parcel.entries.keys()];
const events = (...names) => names.map((eventId) => ({ eventId, text: "{}" }));

/** Reads `a` and `b`, then `c` and `d` ahead. `c` is then renamed in the file, which shows where a parcel came from. */
async function readAhead() {
  const { queue } = await openAuditNode();
  await queue.append(events("a", "b", "c", "d"), "workload");
  const parcels = new Parcels(queue);
  const { end } = await parcels.read({ generation: 0, afterId: 0 }, 2);
  parcels.readAhead(end, 2);
  await setImmediate();
  await queue.readState();
  await runSql(queue.file.path, "update local_audit_queue set event_id = 'fresh' where event_id = 'c'");
  return { queue, parcels, end };
}

test("rows that were read ahead serve the next read, and no later one", async () => {
  const { parcels, end } = await readAhead();
  expect(ids(await parcels.read(end, 2))).toEqual(["c", "d"]);
  expect(ids(await parcels.read(end, 2))).toEqual(["fresh", "d"]);
});

test.each([
  ["after a rewind", () => [{ generation: 0, afterId: 0 }, 3], ["a", "b", "fresh"]],
  ["for a smaller batch", (end) => [end, 1], ["fresh"]],
  ["past the end of a flush", (end) => [end, 2, 3], ["fresh"]],
])("they are not used %s", async (_, args, expected) => {
  const { parcels, end } = await readAhead();
  expect(ids(await parcels.read(...args(end)))).toEqual(expected);
});

test("they are not used once the file has been replaced", async () => {
  const { queue, parcels, end } = await readAhead();
  rmSync(queue.file.path);
  await queue.append(events("new"), "workload");
  expect(ids(await parcels.read(end, 2))).toEqual(["new"]);
});
