import type { Child, FC } from "hono/jsx";
import type { JSX } from "hono/jsx/jsx-runtime";
import { sha256Hex } from "../crypto/hash.ts";
import type { Page } from "../protocol/fields.ts";
import { withQuery } from "./origin.ts";
import { numberText } from "./text.tsx";

export interface Column<Row> {
  title: string;
  cell(row: Row): Child;
  /** A share of the width. Columns are fixed, so no value can push another aside. */
  size?: "narrow" | "medium" | "large" | "wide";
  /** Holds buttons, and needs no visible title. */
  action?: boolean;
}

export function withoutActions<Row>(columns: Column<Row>[]): Column<Row>[] {
  return columns.filter(({ action }) => !action);
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  /** Lets a refresh move a row, focus and all, in place of rewriting it as another. */
  identify?(row: Row): string;
  empty: Child;
}

/** On a phone each row becomes a card, with the titles beside the values. */
export function Table<Row>({ label, columns, rows, identify, empty }: TableProps<Row>): JSX.Element {
  if (rows.length === 0) return <p class="nothing">{empty}</p>;
  return (
    <table class="rows" aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ title, size, action }) => (
            <th scope="col" class={size}>
              {action ? <span class="unseen">{title}</span> : title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr data-key={identify && sha256Hex(identify(row)).slice(0, 16)}>
            {columns.map(({ title, cell, action }) => (
              <td data-title={title} class={action ? "action" : undefined}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

interface PagerProps {
  page: Page<unknown>;
  url: URL;
  label: string;
  /** The query parameter, where a page has two lists. */
  parameter?: string;
  /** The id of the section to come back to, where the list is far down the page. */
  anchor?: string;
}

export const Pager: FC<PagerProps> = ({ page, url, label, parameter = "offset", anchor }) => {
  const { items, offset, limit, total, total_capped } = page;
  const end = offset + items.length;
  const more = items.length > 0 && (total_capped || end < total);
  if (offset === 0 && !more) return null;
  const to = (start: number): string => withQuery(url, { [parameter]: start }) + (anchor ? `#${anchor}` : "");
  // From past the end, the way back leads to the last page that has rows.
  const previous = Math.max(0, (items.length > 0 ? offset : Math.min(offset, total)) - limit);
  const of = total_capped ? `more than ${numberText(total)}` : numberText(total);
  return (
    <Steps label={label} back={["Previous", offset > 0 && to(previous)]} on={["Next", more && to(end)]}>
      {items.length > 0
        ? `${numberText(offset + 1)}–${numberText(end)} of ${of}`
        : "Past the end of the list"}
    </Steps>
  );
};

type Step = [text: string, href: string | false];

export const Steps: FC<{ label: string; back: Step; on: Step; children: string }> = ({
  label,
  back,
  on,
  children,
}) => (
  <nav class="pager" aria-label={label}>
    <span class="muted">{children}</span>
    {[back, on].map(([text, href]) =>
      href ? (
        <a class="button" href={href}>
          {text}
        </a>
      ) : (
        <button type="button" disabled>
          {text}
        </button>
      ),
    )}
  </nav>
);
