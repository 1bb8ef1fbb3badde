import { expect, test } from "vitest";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { LIFETIME_MS, Tickets } from "./tickets.ts";

test.each(Object.entries(LIFETIME_MS))(
  "a %s ticket carries its subject and issue time until it expires",
  (purpose, lifetimeMs) => {
    const clock = new FakeClock();
    const tickets = new Tickets("portal", "key", clock);
    const issuedAtMs = clock.wallMs();
    const { text } = tickets.issue(purpose, "a.b c");
    clock.stepWall(lifetimeMs - 1);
    expect(tickets.verify(purpose, text)).toEqual({ subject: "a.b c", issuedAtMs });
    clock.stepWall(1);
    expect(tickets.verify(purpose, text)).toBeUndefined();
  },
);

test("a ticket is refused with any character changed, for another purpose, and under another key or audience", () => {
  const clock = new FakeClock();
  const tickets = new Tickets("portal", "key", clock);
  const { text } = tickets.issue("session", "root");
  const changed = [...text].map(
    (char, at) => text.slice(0, at) + (char === "1" ? "2" : "1") + text.slice(at + 1),
  );
  expect(changed.filter((forged) => tickets.verify("session", forged))).toEqual([]);
  expect(tickets.verify("link", text)).toBeUndefined();
  for (const [audience, key] of [
    ["portal", "other"],
    ["node a", "key"],
    ["portal", undefined],
  ])
    expect(new Tickets(audience, key, clock).verify("session", text)).toBeUndefined();
});

test("a replica whose clock is a little behind accepts a ticket, but not one from the far future", () => {
  const clock = new FakeClock();
  const tickets = new Tickets("portal", "key", clock);
  const { text } = tickets.issue("session", "root");
  clock.stepWall(-300_000);
  expect(tickets.verify("session", text)).toBeDefined();
  clock.stepWall(-1);
  expect(tickets.verify("session", text)).toBeUndefined();
});
