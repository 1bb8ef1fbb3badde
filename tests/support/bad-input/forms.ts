import { UNIQUE } from "./examples.ts";
import { BAD_ESCAPED, wholeBodyMutations } from "./mutations.ts";

/** Parameters that pages read, but link to only when they have a lot to show. */
const UNLINKED = [
  [/^\/sign-in$/, ["next", "ticket"]],
  [/^\/$/, ["offset", "org_id"]],
  [/^\/policy$/, ["offset", "history"]],
  [/:outpost_id$/, ["offset", "endpoints"]],
  [/heartbeats$/, ["offset", "node_id"]],
  [/(timeline|alerts)$/, ["offset"]],
  [/audit$/, ["after_seq"]],
];

/** Parameters that a page is opened with. */
const GIVEN = [
  [/^\/policy/, ["org_id", "version"]],
  [/retire$/, ["node_id"]],
];

const DESTRUCTIVE = /deregister|retire|dead-letters|rollback|flush/;

const namesFor = (table, path) => table.flatMap(([pattern, names]) => (pattern.test(path) ? names : []));
const captured = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))];
const encoded = (values) =>
  Object.entries(values)
    .map((pair) => pair.join("="))
    .join("&");

export function judgePage({ status, headers, text }) {
  // A button's failure comes as a notice in a cookie, with an ordinary redirect.
  if (status >= 500 || /unexpectedly/.test(text + headers["set-cookie"])) return "a server error";
  if (text.includes("<b id=injected>")) return "input became markup";
  if (status === 303) return /^\/(?![/\\])/.test(headers.location) ? undefined : "a redirect off the site";
  return /^text\/(html|plain)/.test(headers["content-type"]) ? undefined : "not a page";
}

export function judgeValidPage(reply) {
  const refused =
    reply.status >= 400 ||
    /sign-in/.test(reply.headers.location) ||
    /\.red%3A/.test(reply.headers["set-cookie"]);
  return refused ? "refused" : judgePage(reply);
}

async function drivePage(driver, { method, path }, salt, cookie, subjectFor) {
  const name = `${method} ${path}`;
  let subject = await subjectFor({ method, path });
  const headers = { "sec-fetch-site": "same-origin", ...(path !== "/sign-in" && { cookie }) };
  const valid = (names, change) =>
    Object.fromEntries([
      ...names.map((key) => [key, subject.known[key] ?? UNIQUE]),
      ...Object.entries(change ?? {}),
    ]);
  const pathWith = (change) =>
    `${path.replace(/:(\w+)/g, (_, key) => change.path?.[key] ?? subject.known[key])}?${encoded(valid(namesFor(GIVEN, path), change.query))}`;

  const { text } = await driver.try(`${name}, opened`, { path: pathWith({}), headers }, judgeValidPage);
  const inputs = captured(text, /<(?:input|select|textarea)\b[^>]* name="(\w+)"/g);
  const linked =
    method === "GET"
      ? [...inputs, ...captured(text, /(?:\?|&amp;)(\w+)=/g), ...namesFor(UNLINKED, path)]
      : [];
  const names = {
    path: captured(path, /:(\w+)/g),
    query: [...new Set([...linked, ...namesFor(GIVEN, path)])],
    form: method === "POST" ? inputs : [],
  };
  const requestFor = (change) => ({
    method,
    path: pathWith(change),
    headers: { ...headers, ...change.headers },
    body: method === "POST" ? (change.body ?? encoded(valid(names.form, change.form))) : undefined,
  });
  const cases = Object.entries(names).flatMap(([place, keys]) =>
    keys.flatMap((key) =>
      BAD_ESCAPED.filter((value) => value !== "" || place !== "path").map((value) => ({
        what: `${place} ${key} = ${value.slice(0, 40)}`,
        [place]: { [key]: value },
      })),
    ),
  );
  if (method === "POST") cases.push(...wholeBodyMutations("__proto__=1&=&&a=%"));

  if (names.form.length > 0) await driver.tryHuge(name, requestFor({}), judgePage);
  for (const change of driver.choose(cases, salt)) {
    const { status } = await driver.try(`${name}, ${change.what}`, requestFor(change), judgePage);
    if (method === "POST" && status < 400 && !change.path && DESTRUCTIVE.test(path))
      subject = await subjectFor({ method, path });
  }
  if (method === "POST") await driver.try(`${name}, valid`, requestFor({}), judgeValidPage);
}

/** Drives each page's path, query string and form. The names come from the page itself. */
export async function drivePages(driver, pages, cookie, subjectFor) {
  for (const [index, page] of pages.entries())
    if (page.path !== "/sign-out") await drivePage(driver, page, index, cookie, subjectFor);
}
