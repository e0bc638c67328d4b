// gRPC's reports, as FwdErrors in plain words.
import { type StatusObject, status } from '@grpc/grpc-js';
import { type ErrorCode, FwdError } from '../core/errors';

export type Failure = Pick<StatusObject, 'code' | 'details'>;

/** For the gRPC codes that FwdError lacks. */
const NEAREST_CODES: Readonly<Record<string, ErrorCode>> = {
  UNKNOWN: 'INTERNAL',
  OUT_OF_RANGE: 'INVALID_ARGUMENT',
  UNAUTHENTICATED: 'PERMISSION_DENIED',
};

/** Undefined if the server itself said `details`. */
function whyUnreachable(details: string, address: string, tls: boolean): string | undefined {
  if (/^(Connection dropped|read ECONNRESET|write EPIPE)/.test(details)) return `the connection to ${address} was lost`;
  if (details.startsWith('Name resolution failed')) return `the host of ${address} was not found`;
  if (!details.startsWith('No connection established')) return undefined;
  if (details.includes('EACCES')) return `this user may not connect to ${address}`;
  if (/ECONNREFUSED|ENOENT/.test(details))
    return `no server is listening at ${address}; start one with "fwdplane serve"`;
  const cause =
    /Last error: (?:Error: )?(.*?)\.?(?: \(\d{4}-[\dT:.-]+Z\))?\.?(?: Resolution note.*)?$/s
      .exec(details)?.[1]
      .trim() ?? details;
  if (/E(HOST|NET)UNREACH|ETIMEDOUT/.test(cause)) return `cannot connect to ${address} (${cause})`;
  const hint = tls
    ? 'check that it serves TLS and accepts these certificates'
    : 'it may need TLS, or not be a gRPC server';
  return `cannot connect to ${address} (${cause}); ${hint}`;
}

export function explainFailure({ code, details }: Failure, address: string, tls: boolean): FwdError {
  if (code === status.DEADLINE_EXCEEDED) return new FwdError('DEADLINE_EXCEEDED', `${address} did not answer in time`);
  const name = status[code] ?? 'UNKNOWN';
  const plain = code === status.UNAVAILABLE ? whyUnreachable(details, address, tls) : undefined;
  return new FwdError(NEAREST_CODES[name] ?? name, plain ?? details);
}
