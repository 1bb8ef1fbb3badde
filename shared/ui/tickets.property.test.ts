import fc from "fast-check";
import { Hono } from "hono";
import { expect, test } from "vitest";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { check, checkAsync, edited, textOf } from "../../tests/support/property.ts";
import { TicketCookie } from "./cookies.ts";
import { Tickets } from "./tickets.ts";

const tickets = new Tickets("portal", "key", new FakeClock());
const subject = textOf('a.;=,%" \né😀');

test("a changed ticket is refused, or says what the original said", () => {
  const tampered = subject.chain((one) => {
    const { text } = tickets.issue("session", one);
    return fc.tuple(fc.constant(text), edited(fc.constant(text), "01af.\n"));
  });
  check(tampered, ([original, changed]) => {
    const said = tickets.verify("session", original);
    expect(said).toBeDefined();
    expect([undefined, said]).toContainEqual(tickets.verify("session", changed));
  });
});

test("a cookie carries any subject, among whatever cookies other sites on the host have set", async () => {
  const cookie = new TicketCookie(tickets, "notice");
  const app = new Hono()
    .post("/", async (c) => c.body(cookie.write(c, await c.req.json()) ?? null))
    .get("/", (c) => c.json(cookie.read(c)?.subject ?? null));
  const other = fc
    .tuple(fc.constantFrom("a=", "outpost_notice_1=", "__proto__=", ""), textOf('a="% '))
    .map((parts) => parts.join(""));
  await checkAsync(subject, fc.array(other), fc.array(other), async (subject, before, after) => {
    const set = await app.request("/", { method: "POST", body: JSON.stringify(subject) });
    const header = [...before, set.headers.get("set-cookie").split(";")[0], ...after].join("; ");
    expect(await (await app.request("/", { headers: { cookie: header } })).json()).toBe(subject);
  });
});
