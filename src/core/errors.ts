/** The gRPC status codes that fwdplane uses, by name. */
export type ErrorCode =
  | 'CANCELLED'
  | 'INVALID_ARGUMENT'
  | 'DEADLINE_EXCEEDED'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'PERMISSION_DENIED'
  | 'RESOURCE_EXHAUSTED'
  | 'FAILED_PRECONDITION'
  | 'ABORTED'
  | 'UNIMPLEMENTED'
  | 'INTERNAL'
  | 'UNAVAILABLE'
  | 'DATA_LOSS';

/** Every refusal. The message names the object, field and value at fault. */
export class FwdError extends Error {
  override readonly name: string = 'FwdError';

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export function invalid(message: string): FwdError {
  return new FwdError('INVALID_ARGUMENT', message);
}

export function messageOf(error: unknown): string {
  // Not instanceof: under Jest, errors from Node's own modules belong to another realm.
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** The same error, with its place in front: `entries[2]: ...`. */
export function located(place: string, error: unknown): unknown {
  return error instanceof FwdError ? new FwdError(error.code, `${place}: ${error.message}`) : error;
}

/** Runs `work`, and names `place` in any refusal. */
export function within<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw located(place, error);
  }
}

const LONGEST_QUOTE = 200;

/** A user's text, made safe and short enough for one line of a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}
