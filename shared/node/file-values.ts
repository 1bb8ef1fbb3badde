import type { InValue, Row, Value } from "@libsql/client/http";

/** As @libsql/client binds them, so that a query means the same on a file as on a server. */
export function toEngine(value: InValue): unknown {
  if (typeof value === "string" || typeof value === "bigint" || value === null) return value;
  if (typeof value === "boolean" || value instanceof Date) return Number(value);
  if (value instanceof ArrayBuffer) return Buffer.from(value);
  if (value instanceof Uint8Array || Number.isFinite(value)) return value;
  // The engine would abort the process.
  throw new TypeError(
    `A statement cannot take ${typeof value === "number" ? value : typeof value} as an argument`,
  );
}

export function fromEngine(value: unknown): Value {
  if (value instanceof Buffer) return value.buffer as ArrayBuffer;
  if (typeof value !== "bigint") return value as Value;
  if (Number.isSafeInteger(Number(value))) return Number(value);
  throw new RangeError("A stored integer is too large for a JavaScript number");
}

/** A row answers by name and by position, and lists only the names. Positions come from the prototype, which is cheap. */
export function rowMaker(columns: string[]): (values: Value[]) => Row {
  const named = [...new Set(columns)].map((name) => [name, columns.indexOf(name)] as const);
  class StatementRow {
    readonly #values: Value[];

    constructor(values: Value[]) {
      this.#values = values;
      for (const [name, index] of named) (this as unknown as Row)[name] = values[index] as Value;
    }

    static {
      Object.defineProperty(StatementRow.prototype, "length", { value: columns.length, writable: true });
      for (const index of columns.keys()) {
        Object.defineProperty(StatementRow.prototype, index, {
          get(this: StatementRow) {
            return this.#values[index];
          },
          // A column can be named like a position, as in `select 1`.
          set: () => undefined,
        });
      }
    }
  }
  return (values) => new StatementRow(values) as unknown as Row;
}
