/**
 * Stops this process when the launcher in `bin/`, `npm start` or `npx` is killed in a way that it
 * cannot pass on. Otherwise it would live on unseen and hold the port and the data folder.
 */
export function followParent(): void {
  const stop = (): void => void process.kill(process.pid, 'SIGTERM');
  process.once('disconnect', stop);
  process.channel?.unref();

  if (!['start', 'npx'].includes(process.env['npm_lifecycle_event'] ?? '')) return;
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && stop(), 250).unref();
}
