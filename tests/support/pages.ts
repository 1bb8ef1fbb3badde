import { randomUUID } from "node:crypto";
import { deliveries } from "../../portal-worker/alerts/table.ts";
import { freePort, send } from "./http.ts";

/** Speaks to a site as a browser without script would: it keeps cookies, and posts forms from the site itself. */
export function visitor(url) {
  const jar = new Map();
  async function request(path, options = {}) {
    const cookie = [...jar].map((pair) => pair.join("=")).join("; ");
    const reply = await send(url + path, { ...options, headers: { cookie, ...options.headers } });
    const cookies = [reply.headers["set-cookie"] ?? []].flat();
    for (const [name, value] of cookies.map((line) => line.split(";")[0].split("="))) {
      if (value) jar.set(name, value);
      else jar.delete(name);
    }
    return { ...reply, cookies, location: reply.headers.location, words: wordsOf(reply.text) };
  }
  const post = (path, fields = {}, headers = { origin: url }) =>
    request(path, { body: new URLSearchParams(fields).toString(), headers });
  return {
    jar,
    get: (path, headers) => request(path, { headers }),
    post,
    signIn: (key) => post("/sign-in", { key }),
    /** Posts a form, and answers with the page that it leads to. */
    submit: async (path, fields) => request((await post(path, fields)).location),
  };
}

const ENTITIES = { lt: "<", gt: ">", quot: '"', "#39": "'", amp: "&" };

function wordsOf(html) {
  return html
    .replace(/<\/?(bdi|time|strong)\b[^>]*>/g, "")
    .replace(/<[^>]*>/g, " ")
    .replace(/&(lt|gt|quot|#39|amp);/g, (_, name) => ENTITIES[name])
    .replace(/\s+/g, " ");
}

/** A target where nothing listens, and an alert for it that has been given up. */
export async function addDeadLetter(portal, outpost, text, failedAt = Date.now()) {
  const json = { url: `http://127.0.0.1:${await freePort()}/secret-path` };
  const webhookId = (await portal.admin("/v1/admin/webhooks", { json })).body.id;
  const body = JSON.stringify({ type: "outpost.offline", text });
  const letter = { id: randomUUID(), webhookId, outpostId: outpost.id, body, attempts: 8 };
  await portal.db
    .insert(deliveries)
    .values({ ...letter, queuedAt: failedAt, failedAt, lastError: "connection refused" });
  return letter;
}
