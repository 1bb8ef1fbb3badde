// Exits 0 when the URL given answers 200. Without one: when a node or a portal in this container is alive.
import http from "node:http";
import https from "node:https";

function liveness(scheme, listen, defaultPort) {
  const [, host, port = defaultPort] = /^(?:(.*):)?(\d+)$/.exec(listen?.trim() ?? "") ?? [];
  const everywhere = !host || host === "0.0.0.0" || host === "[::]";
  return `${scheme}://${everywhere ? "127.0.0.1" : host}:${port}/healthz`;
}

function probe(url) {
  // The certificate names the service, not this address, and the request carries nothing.
  const options = { rejectUnauthorized: false, agent: false, signal: AbortSignal.timeout(4000) };
  return new Promise((resolve, reject) => {
    (url.startsWith("https:") ? https : http)
      .get(url, options, ({ statusCode }) =>
        statusCode === 200 ? resolve() : reject(`${url}: ${statusCode}`),
      )
      .on("error", (error) => reject(`${url}: ${error.message}`));
  });
}

const { OUTPOST_ADMIN_LISTEN, PORTAL_LISTEN, PORTAL_TLS_CERT_PATH } = process.env;
const urls = process.argv[2]
  ? [process.argv[2]]
  : [
      liveness("http", OUTPOST_ADMIN_LISTEN, 8301),
      liveness(PORTAL_TLS_CERT_PATH ? "https" : "http", PORTAL_LISTEN, 8787),
    ];
try {
  await Promise.any(urls.map(probe));
  process.exit(0);
} catch ({ errors }) {
  console.error(errors.join("\n"));
  process.exit(1);
}
