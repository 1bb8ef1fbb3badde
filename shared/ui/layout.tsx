import type { FC } from "hono/jsx";
import { printable } from "../printable.ts";
import { Banner } from "./blocks.tsx";
import type { Notice, Site, View } from "./site.ts";
import { Now } from "./time.tsx";

interface LayoutProps {
  site: Site;
  view: View;
  signedIn: boolean;
  links: Site["navigation"];
  notice: Notice | undefined;
}

export const Layout: FC<LayoutProps> = ({ site, view, signedIn, links, notice }) => (
  <html lang="en">
    <head>
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <meta name="color-scheme" content="light dark" />
      <title>{`${printable(view.title, 80)} · ${site.name}`}</title>
      <link rel="icon" href={site.assets.url("icon.svg")} />
      <link rel="stylesheet" href={site.assets.url("style.css")} />
      {["refresh.js", ...(view.scripts ?? [])].map((name) => (
        <script type={name.includes(".iife.") ? undefined : "module"} defer src={site.assets.url(name)} />
      ))}
    </head>
    <body>
      <header class="top">
        <a class="skip" href="#main">
          Skip to content
        </a>
        <div class="top-inner">
          <a class="brand" href="/">
            <img src={site.assets.url("icon.svg")} alt="" width="24" height="24" />
            {site.name}
          </a>
          {links.length > 0 && (
            <nav class="tabs" aria-label="Main">
              {links.map(({ label, href }) => (
                <a href={href} aria-current={label === view.section ? "page" : undefined}>
                  {label}
                </a>
              ))}
            </nav>
          )}
          <span id="live" class="live" />
          {signedIn && (
            <form method="post" action="/sign-out">
              <button type="submit" class="plain">
                Sign out
              </button>
            </form>
          )}
        </div>
      </header>
      <div id="outdated" class="outdated" role="alert" />
      <main id="main">
        {notice && (
          <Banner tone={notice.tone} role="status">
            <bdi>{notice.text}</bdi>
          </Banner>
        )}
        <div id="content" data-refresh-s={view.refreshS}>
          <Now.Provider value={site.clock.wallMs()}>{view.body}</Now.Provider>
        </div>
      </main>
    </body>
  </html>
);
