import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { startPortalProcess } from "../support/fleet.ts";
import { freePort } from "../support/http.ts";
import { startNginx } from "../support/nginx.ts";
import { launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";
import { outpostCa, serverCertificate, writePair } from "../support/tls.ts";

const SECRET = "a-secret-of-the-proxy";

test("behind nginx as the manual sets it up, a certificate gets in and a header that holds it does not", async () => {
  const portal = await startPortalProcess({
    PORTAL_CLIENT_CERT_HEADER: "X-Client-Cert",
    PORTAL_PROXY_SECRET: SECRET,
  });
  const outpost = await portal.register();
  const folder = scratchFolder();
  const server = await serverCertificate(folder);
  const port = await freePort();
  const [, documented] = /```nginx\n(.*?)```/s.exec(
    readFileSync(join(PACKAGE_ROOT, "docs", "identity.md"), "utf8"),
  );
  await startNginx(
    `access_log off; server {
      listen 127.0.0.1:${port} ssl; ssl_certificate ${server.certPath}; ssl_certificate_key ${server.keyPath};
      ${documented.replace("http://127.0.0.1:8787", portal.url).replace("PORTAL_PROXY_SECRET", SECRET)}
    }`,
    port,
  );
  async function curl(base, ...args) {
    const url = `${base}/v1/orgs/${outpost.orgId}/outposts/${outpost.id}/policy`;
    return (
      await launch([
        "curl",
        "-s",
        "-o",
        "/dev/null",
        "-w",
        "%{http_code}",
        "--cacert",
        server.certPath,
        ...args,
        url,
      ]).exited
    ).stdout;
  }
  const front = `https://127.0.0.1:${port}`;
  expect(await curl(front)).toBe("401");

  const certPath = join(outpost.folder, "certs", "outpost.pem");
  const own = ["--cert", certPath, "--key", join(outpost.folder, "certs", "outpost.key")];
  expect(await curl(front, ...own)).toBe("200");

  const forged = ["-H", `X-Client-Cert: ${encodeURIComponent(readFileSync(certPath, "utf8"))}`];
  expect([await curl(front, ...forged), await curl(portal.url, ...forged)]).toEqual(["401", "401"]);

  const foreign = writePair(
    folder,
    await (await outpostCa()).issue({ orgId: outpost.orgId, outpostId: outpost.id }),
  );
  expect(await curl(front, "--cert", foreign.certPath, "--key", foreign.keyPath)).toBe("401");
  await portal.cli(["revoke", "edge", "--certificates"]);
  expect(await curl(front, ...own)).toBe("401");
});
