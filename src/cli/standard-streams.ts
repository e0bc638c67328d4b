// Captures and graphs on standard input and output. The names under /dev cannot be opened if the stream is a socket.
import { FwdError, invalid } from '../core/errors';
import { CaptureFile } from '../ports/capture/capture-file';

export const isStandardInput = (path: string): boolean => path === '-' || path === '/dev/stdin';
export const isStandardOutput = (path: string): boolean => path === '-' || path === '/dev/stdout';

export function openCapture(path: string): CaptureFile {
  if (!isStandardInput(path)) return new CaptureFile(path);
  if (process.stdin.isTTY) throw invalid('standard input is a terminal: pipe a capture in, as in `tcpdump -w - |`');
  return new CaptureFile(path, process.stdin);
}

export async function readStandardInput(limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    total += chunk.length;
    if (total > limit) throw new FwdError('RESOURCE_EXHAUSTED', `standard input is larger than ${limit >> 20} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function checkNotTerminal(path: string): void {
  if (isStandardOutput(path) && process.stdout.isTTY) {
    throw invalid('a capture is binary: name a file, or pipe it, as in `| tshark -r -`');
  }
}
