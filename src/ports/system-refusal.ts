import { type ErrorCode, FwdError, messageOf } from '../core/errors';
import { codeOf } from '../sys/system-error';

const STATUS_OF: Readonly<Record<string, ErrorCode>> = {
  EACCES: 'PERMISSION_DENIED',
  EPERM: 'PERMISSION_DENIED',
  EROFS: 'PERMISSION_DENIED',
  ENOENT: 'NOT_FOUND',
  ENODEV: 'NOT_FOUND',
  EADDRINUSE: 'ALREADY_EXISTS',
  EBUSY: 'ALREADY_EXISTS',
  EINVAL: 'INVALID_ARGUMENT',
  EMFILE: 'RESOURCE_EXHAUSTED',
  ENFILE: 'RESOURCE_EXHAUSTED',
  ENOMEM: 'RESOURCE_EXHAUSTED',
  ENOSPC: 'RESOURCE_EXHAUSTED',
};

/** What the operating system refused, as our refusal. `causes` says it better for the errnos that it names. */
export function systemRefusal(what: string, error: unknown, causes: Readonly<Record<string, string>> = {}): FwdError {
  if (error instanceof FwdError) return new FwdError(error.code, `${what}: ${error.message}`);
  const code = codeOf(error) ?? '';
  return new FwdError(STATUS_OF[code] ?? 'FAILED_PRECONDITION', `${what}: ${causes[code] ?? messageOf(error)}`);
}
