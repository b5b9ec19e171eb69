/** Resolves at the first request to stop. Later ones are ignored: a terminal and npm each pass on the same Ctrl-C. */
export function stopSignal(): Promise<void> {
  // A terminal that has gone must not turn the last log lines into a crash.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
}
