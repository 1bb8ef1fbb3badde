import type { FC } from "hono/jsx";
import { printable } from "../printable.ts";
import { MAX_MESSAGE_CHARS } from "../protocol/limits.ts";

const TOOLTIP_FROM_CHARS = 16;

/** Text from elsewhere. It cannot reorder its neighbours, and is cut to its line unless it may `wrap`. */
export const Text: FC<{ children: string; wrap?: boolean; mono?: boolean }> = ({ children, wrap, mono }) => {
  const text = printable(children, MAX_MESSAGE_CHARS);
  return (
    <bdi
      class={`${wrap ? "wrap" : "clip"}${mono ? " mono" : ""}`}
      title={!wrap && text.length > TOOLTIP_FROM_CHARS ? text : undefined}
    >
      {text}
    </bdi>
  );
};

/** Several lines from elsewhere, such as a bundle or an event. */
export const Code: FC<{ children: string; id?: string }> = ({ children, id }) => (
  // A box that scrolls must be reachable by keyboard
  <pre id={id} tabindex={0}>
    {children
      .split(/\r?\n/)
      .map((line) => printable(line.replaceAll("\t", "  "), Number.POSITIVE_INFINITY))
      .join("\n")}
  </pre>
);

export const None: FC<{ children?: string }> = ({ children = "—" }) => <span class="muted">{children}</span>;

/** By hand, because the first use of `Intl` costs a node megabytes. */
export function numberText(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function countText(count: number, noun: string): string {
  return `${numberText(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function bytesText(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${["B", "KiB", "MiB", "GiB"][power]}`;
}

export function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1).replaceAll("_", " ");
}
