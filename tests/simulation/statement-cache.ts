import { createRequire } from "node:module";

const Connection = createRequire(createRequire(import.meta.url).resolve("@libsql/client"))("libsql");

/** Answers, or throws, as the first call did. */
function remembered(call) {
  let outcome = null;
  return (...args) => {
    try {
      outcome ??= { value: call(...args) };
    } catch (error) {
      outcome = { error };
    }
    if (outcome.error) throw outcome.error;
    return outcome.value;
  };
}

/** libSQL's client compiles a statement each time that it runs, which was a third of a world's work. */
export function reuseStatements(patches) {
  const caches = new WeakMap();
  patches.wrap(
    Connection.prototype,
    "prepare",
    (prepare) =>
      function (sql) {
        // A pragma may do its work while it is compiled.
        if (/^\s*pragma/i.test(sql)) return prepare.call(this, sql);
        const cache = caches.get(this) ?? caches.set(this, new Map()).get(this);
        if (!cache.has(sql)) {
          const statement = prepare.call(this, sql);
          for (const name of ["raw", "columns"])
            statement[name] = remembered(statement[name].bind(statement));
          cache.set(sql, statement);
        }
        return cache.get(sql);
      },
  );
}
