import type { Child } from "hono/jsx";
import { CERTIFICATE_PATHS } from "../../shared/outpost-env.ts";
import type { IssuedCertificate } from "../../shared/protocol/routes/credentials.ts";
import { Banner, PageHead } from "../../shared/ui/blocks.tsx";
import type { View } from "../../shared/ui/site.ts";
import { Code } from "../../shared/ui/text.tsx";

export function certificateFiles(
  issued: Record<keyof typeof CERTIFICATE_PATHS, IssuedCertificate["client_key"]>,
): [string, string][] {
  return Object.entries(CERTIFICATE_PATHS).flatMap(([field, path]): [string, string][] => {
    const text = issued[field as keyof typeof CERTIFICATE_PATHS];
    return text ? [[path, text]] : [];
  });
}

interface Handover {
  title: string;
  steps: Child[];
  files: [path: string, text: string][];
  done: { href: string; label: string };
}

/** The one sight of a secret. Downloads are made from the page itself, because the portal keeps no copy. */
export function handoverView({ title, steps, files, done }: Handover): View {
  return {
    title,
    scripts: ["copy.js"],
    body: (
      <div class="handover">
        <PageHead title={title} />
        <Banner tone="amber">
          <strong>Save this now.</strong> It is shown only once.
        </Banner>
        <ol>
          {steps.map((step) => (
            <li>{step}</li>
          ))}
        </ol>
        {files.map(([path, text], index) => (
          <div class="file">
            <div class="head">
              <h2 class="mono">{path}</h2>
              <div class="actions">
                <button type="button" class="small" data-copy={`file-${index}`} aria-live="polite" hidden>
                  Copy<span class="unseen"> {path}</span>
                </button>
                <a
                  class="button small"
                  download={path.split("/").at(-1)}
                  href={`data:application/octet-stream,${encodeURIComponent(text)}`}
                >
                  Download<span class="unseen"> {path}</span>
                </a>
              </div>
            </div>
            <Code id={`file-${index}`}>{text}</Code>
          </div>
        ))}
        <a class="button primary" href={done.href}>
          {done.label}
        </a>
      </div>
    ),
  };
}
