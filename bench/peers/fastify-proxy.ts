import proxy from "@fastify/http-proxy";
import fastify from "fastify";

const [port, upstream = ""] = process.argv.slice(2);
await fastify()
  .register(proxy, { upstream })
  .listen({ host: "127.0.0.1", port: Number(port) });
