import { sha256Hex } from "../crypto/hash.ts";
import base from "./browser/base.css" with { type: "text" };
import components from "./browser/components.css" with { type: "text" };
import icon from "./browser/icon.svg" with { type: "text" };
import morph from "./browser/morph.js" with { type: "text" };
import refresh from "./browser/refresh.js" with { type: "text" };
import tables from "./browser/tables.css" with { type: "text" };

const MEDIA_TYPES: Record<string, string> = { css: "text/css", js: "text/javascript", svg: "image/svg+xml" };

/** The files that pages load, under one folder that is named for their content. */
export class Assets {
  readonly #files: Map<string, string>;
  #version: string | undefined;

  constructor(styles: string[] = [], scripts: Record<string, string> = {}) {
    this.#files = new Map(
      Object.entries({
        "style.css": [base, components, tables, ...styles].join("\n"),
        "icon.svg": icon,
        "morph.js": morph,
        "refresh.js": refresh,
        ...scripts,
      }),
    );
  }

  get version(): string {
    this.#version ??= sha256Hex([...this.#files].join()).slice(0, 12);
    return this.#version;
  }

  url(name: string): string {
    return `/assets/${this.version}/${name}`;
  }

  /** During an upgrade a replica may be asked for another release's file. It answers with its own, uncached. */
  response(version: string, name: string): Response | undefined {
    const text = this.#files.get(name);
    if (text === undefined) return undefined;
    return new Response(text, {
      headers: {
        "content-type": `${MEDIA_TYPES[name.split(".").at(-1) ?? ""]}; charset=utf-8`,
        "cache-control": version === this.version ? "public, max-age=31536000, immutable" : "no-store",
        "x-content-type-options": "nosniff",
      },
    });
  }
}
