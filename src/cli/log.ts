// The server's log. Whoever reads standard error may stall, and that must hold up neither packets nor the exit.
import { pino } from 'pino';
import type { Logger } from '../core/environment';

/** Records beyond this many unwritten bytes are dropped. */
const LOG_QUEUE_BYTES = 2 ** 20;
const LAST_RECORDS_MS = 1000;

type WithHandle = NodeJS.WriteStream & { _handle?: { setBlocking?(blocking: boolean): void } };

/** pino's own sink will not do: its write blocks a thread of the pool, and it waits for the reader at exit. */
export function makeLogger(level: string): Logger {
  const stderr: WithHandle = process.stderr;
  // Node waits for a terminal, as it does not for a pipe, and Ctrl-S stalls one.
  if (stderr.isTTY) stderr._handle?.setBlocking?.(false);
  stderr.on('error', () => {});
  const write = (record: string): void => {
    if (stderr.writableLength < LOG_QUEUE_BYTES) stderr.write(record);
  };
  return pino({ level, base: null }, { write });
}

/** Once all else is closed: ends the process if only unread records keep it. */
export function giveUpOnLog(): void {
  setTimeout(() => process.stderr.writableLength > 0 && process.exit(), LAST_RECORDS_MS).unref();
}
