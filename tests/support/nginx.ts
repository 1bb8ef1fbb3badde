import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { send } from "./http.ts";
import { launch } from "./process.ts";
import { scratchFolder } from "./scratch.ts";

/** Real nginx in one process, with `httpBlock` as the inside of its `http` block. Resolves once `port` answers. */
export async function startNginx(httpBlock, port) {
  const folder = scratchFolder();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${folder}/${kind};`,
  );
  const path = join(folder, "nginx.conf");
  writeFileSync(
    path,
    `daemon off; master_process off; pid ${folder}/pid; events {}\nhttp {\n${temporary.join("\n")}\n${httpBlock}\n}`,
  );
  const nginx = launch(["nginx", "-e", "stderr", "-c", path]);
  // It answers plain HTTP on a TLS port too, with an error.
  await nginx.until(() => send(`http://127.0.0.1:${port}/`));
}
