export type NdnErrorCode =
  /** Bytes, text or a file that do not follow their format. */
  | 'MALFORMED'
  | 'INVALID_ARGUMENT'
  /** A packet past 8,800 bytes, or an object past the limit given for it. */
  | 'TOO_LARGE'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'NACK'
  | 'TIMEOUT'
  | 'CANCELLED'
  /** A signature, certificate or trust rule refused a packet. */
  | 'UNTRUSTED'
  /** The forwarder refused a management command. */
  | 'REFUSED'
  /** No forwarder is there, or the engine is closed. */
  | 'UNAVAILABLE';

/** Every failure of the NDN library. Switch on `code`. */
export class NdnError extends Error {
  override readonly name: string = 'NdnError';

  constructor(
    readonly code: NdnErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function malformed(message: string): NdnError {
  return new NdnError('MALFORMED', message);
}

export function invalidArgument(message: string): NdnError {
  return new NdnError('INVALID_ARGUMENT', message);
}

/** The message of anything thrown. Not by instanceof, which fails across realms. */
export function reasonOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error);
}

/** The same error with its place in front: `Data.name (type 7): ...`. */
export function placed(place: string, error: unknown): unknown {
  return error instanceof NdnError ? new NdnError(error.code, `${place}: ${error.message}`) : error;
}
