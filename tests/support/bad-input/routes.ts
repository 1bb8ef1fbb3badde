import { z } from "zod";
import { exampleBodies, exampleOf } from "./examples.ts";
import { BAD_ESCAPED, fieldMutations, wholeBodyMutations } from "./mutations.ts";

/** Answers with what is wrong with a reply, going by the operation's own description. */
function judgeOf({ responses }) {
  const schemas = new Map();
  return ({ status, headers, text, body }) => {
    if (status >= 500) return "a server error";
    const [type, { schema } = {}] = Object.entries(responses[status]?.content ?? {})[0] ?? [];
    if (!type) return "an undocumented status";
    if (!headers["content-type"]?.startsWith(type.split(";")[0])) return "an undocumented content type";
    if (type !== "application/json") return undefined;
    if (status >= 400 && text.length > 5000) return "a message that repeats too much of the input";
    if (!schemas.has(status)) schemas.set(status, z.fromJSONSchema(schema));
    return schemas.get(status).safeParse(body).error?.message;
  };
}

const parametersIn = (operation, place) => (operation.parameters ?? []).filter((one) => one.in === place);

/** The valid request, with `change` applied. */
function requestFor({ method, path, operation }, { keys, known }, change = {}) {
  const values = (place) =>
    parametersIn(operation, place).map(({ name, schema }) => [
      name,
      change[place]?.[name] ?? encodeURIComponent(exampleOf(schema, known, name)),
    ]);
  const filled = values("path").reduce((text, [name, value]) => text.replace(`{${name}}`, value), path);
  // Alone, a changed parameter is not hidden behind another filter that matches nothing.
  const query = values("query").filter(([name]) => !change.query || name in change.query);
  return {
    method,
    path: query.length > 0 ? `${filled}?${query.map((pair) => pair.join("=")).join("&")}` : filled,
    key: keys[operation.tags[0]],
    headers: { ...Object.fromEntries(values("header")), ...change.headers },
    body: change.body,
    chunked: change.chunked,
  };
}

function bodiesFor({ operation }, { known }) {
  const schema = operation.requestBody?.content["application/json"].schema;
  return schema ? exampleBodies(schema, known) : [];
}

function casesFor(route, bodies) {
  const body = bodies[0] && JSON.stringify(bodies[0]);
  const inParameters = (route.operation.parameters ?? []).flatMap(({ name, in: place }) =>
    // An empty segment makes another path.
    BAD_ESCAPED.filter((value) => value !== "" || place !== "path").map((value) => ({
      what: `${place} ${name} = ${value.slice(0, 40)}`,
      [place]: { [name]: value },
      body,
    })),
  );
  if (body) {
    const [inFields, whole] = [bodies.flatMap(fieldMutations), wholeBodyMutations(body)];
    // Intake has a shortcut of its own for bodies with a length, so all its cases go both ways.
    const again = route.operation.tags[0] === "workload" ? [...inFields, ...whole] : whole;
    const chunked = again.map((bad) => ({ ...bad, what: `${bad.what}, chunked`, chunked: true }));
    return [...inParameters, ...inFields, ...whole, ...chunked];
  }
  const unasked = { what: "a body that was not asked for", body: "{" };
  return route.method === "GET" ? inParameters : [...inParameters, unasked];
}

async function driveRoute(driver, route, salt, subjectFor, afterWrite) {
  const name = `${route.method} ${route.path}`;
  const judge = judgeOf(route.operation);
  let subject = await subjectFor(route);
  const bodies = bodiesFor(route, subject);

  let used = false;
  const cases = driver.choose(casesFor(route, bodies), salt);
  for (const change of cases) {
    const what = `${name}, ${change.what}`;
    const { status } = await driver.try(what, requestFor(route, subject, change), (reply) =>
      change.refused && reply.status < 400 ? "accepted" : judge(reply),
    );
    if (status >= 300 || route.method === "GET") continue;
    if (bodies.length > 0) await afterWrite(what, subject);
    else subject = await subjectFor(route);
    used = bodies.length > 0;
  }
  if (bodies.length > 0) await driver.tryHuge(name, requestFor(route, subject), judge);

  // Last, to show also that the server still works. Accepted mutations may have used the subject up.
  for (let index = 0; index < Math.max(1, bodies.length); index++) {
    if (used || index > 0) subject = await subjectFor(route);
    const body = JSON.stringify(bodiesFor(route, subject)[index]);
    await driver.try(`${name}, valid`, requestFor(route, subject, { body }), (reply) =>
      reply.status >= 300 ? "refused" : judge(reply),
    );
  }
}

/** Drives every operation in the server's own document, and answers with how many there were. */
export async function driveRoutes(driver, subjectFor, afterWrite = () => undefined) {
  const { body: document } = await driver.try("The document", { path: "/openapi.json" }, () => undefined);
  const routes = Object.entries(document.paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([method, operation]) => ({
      method: method.toUpperCase(),
      path,
      operation,
    })),
  );
  for (const [index, route] of routes.entries())
    await driveRoute(driver, route, index, subjectFor, afterWrite);
  return routes.length;
}
