import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectText } from "./deployment.ts";
import { freePort, send } from "./http.ts";
import { launch } from "./process.ts";
import { scratchFolder } from "./scratch.ts";

/** Real nginx in one process, with all its files in a scratch folder. Resolves once `port` answers. */
async function runNginx(config, port) {
  const folder = scratchFolder();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${folder}/${kind};`,
  );
  const path = join(folder, "nginx.conf");
  writeFileSync(path, config.replace(/^pid .*/m, "").replace("http {", `http { ${temporary.join(" ")}`));
  const globals = `daemon off; master_process off; pid ${folder}/pid;`;
  const nginx = launch(["nginx", "-e", "stderr", "-g", globals, "-c", path]);
  // It answers plain HTTP on a TLS port too, with an error.
  await nginx.until(() => send(`http://127.0.0.1:${port}/`));
}

/** `httpBlock` is the inside of the `http` block. */
export const startNginx = (httpBlock, port) => runNginx(`events {}\nhttp {\n${httpBlock}\n}`, port);

/** With the configuration that is shipped for Compose. Answers with its address. */
export async function startComposeNginx(replicaUrls, { certPath, keyPath }) {
  const port = await freePort();
  const config = projectText("deploy/compose/nginx.conf")
    .replace(/portal-(\d):8787/g, (_, number) => new URL(replicaUrls[number - 1]).host)
    .replace("listen 8443", `listen 127.0.0.1:${port}`)
    .replace("/etc/nginx/tls/portal.pem", certPath)
    .replace("/etc/nginx/tls/portal.key", keyPath);
  await runNginx(config, port);
  return `127.0.0.1:${port}`;
}
