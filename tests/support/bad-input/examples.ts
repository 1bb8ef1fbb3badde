import { START_TIME } from "../fake-clock.ts";

/** Stands for a new UUID in each request, so that no mutation stops at "that name is taken". */
export const UNIQUE = "11111111-1111-4111-8111-111111111111";

/** Of each pair, a body may have only one. */
const EXCLUSIVE = [
  ["duration", "until"],
  ["only", "except"],
];

/** A value with every field that `schema` describes. `known` has, by name, those that a schema cannot spell out. */
export function exampleOf(schema, known, name = "") {
  if (known[name] !== undefined) return known[name];
  if (schema.anyOf) return exampleOf(schema.anyOf[0], known, name);
  if (schema.enum) return schema.enum[0];
  const [type] = [schema.type].flat();
  if (type === "array") return [exampleOf(schema.items, known)];
  if (type === "object") {
    const fields = Object.entries(schema.properties ?? {});
    return Object.fromEntries(fields.map(([key, field]) => [key, exampleOf(field, known, key)]));
  }
  if (schema.default != null) return schema.default;
  if (type === "boolean") return false;
  if (type !== "string") return Math.max(1, schema.minimum ?? 1);
  return schema.format === "date-time" ? START_TIME : UNIQUE;
}

/** Valid bodies that between them have every field. */
export function exampleBodies(schema, known) {
  const full = exampleOf(schema, known);
  const pair = EXCLUSIVE.find((names) => names.every((name) => name in full));
  return pair
    ? pair.map((name) => ({ ...full, [name]: undefined })).map((body) => JSON.parse(JSON.stringify(body)))
    : [full];
}
