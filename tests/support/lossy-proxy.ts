import { request } from "node:http";
import { serve } from "./http.ts";

/** Passes everything to `target`, but hangs up on an audit request that it has answered whenever `dropsReply` says so. */
export async function startLossyProxy(target, dropsReply) {
  const proxy = { dropped: 0 };
  proxy.url = await serve((incoming, outgoing) => {
    const { method, url, headers } = incoming;
    const upstream = request(target + url, { method, headers, agent: false }, (reply) => {
      reply.on("error", () => outgoing.destroy());
      if (url.endsWith("/audit") && reply.statusCode < 300 && dropsReply()) {
        proxy.dropped += 1;
        reply.resume();
        outgoing.destroy();
      } else reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
    });
    incoming.on("error", () => upstream.destroy()).pipe(upstream.on("error", () => outgoing.destroy()));
  });
  return proxy;
}
