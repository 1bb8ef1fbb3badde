import { request as send } from "undici";
import type { Send } from "../database/remote-connection.ts";

/** Node's `fetch` copies a body through several web streams, which cost the portal a third of its time in a drain. */
export const leanFetch: Send = async (request, { signal }) => {
  const { url, method } = request;
  const body = new Uint8Array(await request.arrayBuffer());
  const options = { method, headers: Object.fromEntries(request.headers), body, signal };
  const reply = await send(url, options);
  const text = await reply.body.text();
  // Nothing was done, and `fetch` knows the rules for following it.
  if (reply.headers.location && reply.statusCode >= 300 && reply.statusCode < 400)
    return fetch(url, { ...options, body: new Blob([body]) });
  const headers = { "content-type": String(reply.headers["content-type"] ?? "") };
  return new Response(text, { status: reply.statusCode, headers });
};
