/** Signals a process that leads its own group, and whatever it has started. Windows has no groups. */
export function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(process.platform === "win32" ? pid : -pid, signal);
  } catch {
    // It has already gone.
  }
}
