import { messageOf } from '../core/errors';
import { printable } from '../text/printable';

/** Errors that only a fault in fwdplane itself throws. Refusals, and Node's own errors, have a code. */
function isBug(error: unknown): error is Error {
  return (error instanceof TypeError || error instanceof ReferenceError) && !('code' in error);
}

/** Writes one message to standard error. It may quote an ID or a file, so only its line breaks stay raw. */
export function tell(message: string): void {
  process.stderr.write(`fwdplane: ${message.split('\n').map(printable).join('\n')}\n`);
}

export function warn(message: string): void {
  tell(`warning: ${message}`);
}

/** The one place where an error becomes a message and an exit status. */
export function reportFailure(error: unknown): void {
  tell(isBug(error) ? `internal error: ${error.stack}` : messageOf(error));
  process.exitCode = 1;
}
