// Captures on standard input and output. The names under /dev cannot be opened if the stream is a socket.
import { invalid } from '../core/errors';
import { CaptureFile } from '../ports/capture/capture-file';

export const isStandardInput = (path: string): boolean => path === '-' || path === '/dev/stdin';
export const isStandardOutput = (path: string): boolean => path === '-' || path === '/dev/stdout';

export function openCapture(path: string): CaptureFile {
  if (!isStandardInput(path)) return new CaptureFile(path);
  if (process.stdin.isTTY) throw invalid('standard input is a terminal: pipe a capture in, as in `tcpdump -w - |`');
  return new CaptureFile(path, process.stdin);
}

export function checkNotTerminal(path: string): void {
  if (isStandardOutput(path) && process.stdout.isTTY) {
    throw invalid('a capture is binary: name a file, or pipe it, as in `| tshark -r -`');
  }
}
