/** drizzle's wrapper quotes every bound parameter, audit payloads included, so only its cause may be shown. */
export function withoutQuery(error: unknown): unknown {
  return error instanceof Error && "query" in error && "params" in error ? error.cause : error;
}

export function errorMessage(error: unknown): string {
  const safe = withoutQuery(error);
  return safe instanceof Error ? safe.message : String(safe);
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
