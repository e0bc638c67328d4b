export const bytesOf = (hex: string) => Uint8Array.from(Buffer.from(hex.replace(/\s/g, ''), 'hex'));
export const hexOf = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
export const textOf = (bytes: Uint8Array) => Buffer.from(bytes).toString();
/** Matches an NdnError. */
export const failure = (code: string, message = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });
export const SEEDED = { seed: 6363, numRuns: 300 };
