/** A failed system call. Like Node's own errors, it has the errno's name as `code`. */
export class SystemError extends Error {
  constructor(
    readonly code: string,
    readonly syscall: string,
    description: string,
  ) {
    super(`${syscall}: ${description} (${code})`);
  }
}

/** The errno's name, of our errors and of Node's. */
export function codeOf(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined;
}
