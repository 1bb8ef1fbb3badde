/** The form in which names are compared and searched. SQLite's own case folding knows ASCII only. */
export function nameKey(name: string): string {
  return name.normalize("NFKC").toLowerCase();
}
