import { concatBytes } from "@noble/hashes/utils.js";
import { sha256Hex } from "../crypto/hash.ts";
import base from "./browser/base.css" with { type: "bytes" };
import components from "./browser/components.css" with { type: "bytes" };
import icon from "./browser/icon.svg" with { type: "bytes" };
import morph from "./browser/morph.js" with { type: "bytes" };
import refresh from "./browser/refresh.js" with { type: "bytes" };
import tables from "./browser/tables.css" with { type: "bytes" };

const MEDIA_TYPES: Record<string, string> = { css: "text/css", js: "text/javascript", svg: "image/svg+xml" };

/** The files that pages load, under one folder that is named for their content. */
export class Assets {
  readonly #files: Map<string, Uint8Array>;
  #version: string | undefined;

  constructor(styles: Uint8Array[] = [], scripts: Record<string, Uint8Array> = {}) {
    this.#files = new Map(
      Object.entries({
        "style.css": concatBytes(base, components, tables, ...styles),
        "icon.svg": icon,
        "morph.js": morph,
        "refresh.js": refresh,
        ...scripts,
      }),
    );
  }

  get version(): string {
    this.#version ??= sha256Hex(concatBytes(...this.#files.values())).slice(0, 12);
    return this.#version;
  }

  url(name: string): string {
    return `/assets/${this.version}/${name}`;
  }

  /** During an upgrade a replica may be asked for another release's file. It answers with its own, uncached. */
  response(version: string, name: string): Response | undefined {
    const bytes = this.#files.get(name);
    if (!bytes) return undefined;
    return new Response(new Uint8Array(bytes), {
      headers: {
        "content-type": `${MEDIA_TYPES[name.split(".").at(-1) ?? ""]}; charset=utf-8`,
        "cache-control": version === this.version ? "public, max-age=31536000, immutable" : "no-store",
        "x-content-type-options": "nosniff",
      },
    });
  }
}
