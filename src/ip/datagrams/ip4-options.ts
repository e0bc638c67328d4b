// The options of an IPv4 header (RFC 791, 3.1). A router passes them on as they are.
import { Ip4 } from '../../packet/headers/layouts';

const enum Option {
  End = 0,
  NoOperation = 1,
  LooseSourceRoute = 131,
  StrictSourceRoute = 137,
  /** Set in the type of an option that every fragment repeats. */
  Copied = 0x80,
}

/** Calls `visit` for each option. Returns where one with an impossible length is, or 0. */
function walk(header: Uint8Array, visit: (at: number, size: number) => void): number {
  for (let at: number = Ip4.Size; at < header.length && header[at] !== Option.End; ) {
    const size = header[at] === Option.NoOperation ? 1 : header[at + 1];
    if (header[at] !== Option.NoOperation && !(size >= 2 && at + size <= header.length)) return at;
    visit(at, size);
    at += size;
  }
  return 0;
}

/** `malformedAt` is 0 if all is well. */
export function inspectOptions(header: Uint8Array): { malformedAt: number; sourceRouted: boolean } {
  let sourceRouted = false;
  const malformedAt = walk(header, (at) => {
    sourceRouted ||= header[at] === Option.LooseSourceRoute || header[at] === Option.StrictSourceRoute;
  });
  return { malformedAt, sourceRouted };
}

/** Blanks the options that belong in the first fragment only. */
export function keepCopiedOptions(header: Uint8Array): void {
  walk(header, (at, size) => {
    if ((header[at] & Option.Copied) === 0) header.fill(Option.NoOperation, at, at + size);
  });
}
