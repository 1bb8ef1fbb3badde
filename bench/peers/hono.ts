// A Hono route that does nothing with the body but read it, or, with the argument `parse`, parse it.
import { serve } from "@hono/node-server";
import { Hono } from "hono";

const [port, mode] = process.argv.slice(2);
const app = new Hono().post("*", async (c) => {
  await (mode === "parse" ? c.req.json() : c.req.text());
  return c.json({ ok: true });
});
serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(port) });
