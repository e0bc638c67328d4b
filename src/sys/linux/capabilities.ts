// Capabilities belong to a thread, so each thread that opens devices calls these for itself.
import { check, koffi } from './libc';

const self = koffi.load(null);
const prctl: (option: number, value: number) => number = self.func('int prctl(int, unsigned long)');
const capget: (header: Uint32Array, sets: Uint32Array) => number = self.func('int capget(void *, void *)');
const capset: (header: Uint32Array, sets: Uint32Array) => number = self.func('int capset(void *, void *)');

const PR_SET_KEEPCAPS = 8;
const VERSION_3 = 0x20080522;
/** CAP_NET_BIND_SERVICE, CAP_NET_ADMIN and CAP_NET_RAW. */
const NETWORK = (1 << 10) | (1 << 12) | (1 << 13);

/** Before setuid, which would otherwise take them all. */
export function holdCapabilities(): void {
  check('prctl', prctl(PR_SET_KEEPCAPS, 1));
}

/** After setuid: gives up, for good, all but what it takes to open devices and ports. */
export function keepNetworkCapabilities(): void {
  const header = Uint32Array.of(VERSION_3, 0);
  // Effective, permitted and inheritable; for capabilities 0 to 31, and then for the rest.
  const sets = new Uint32Array(6);
  check('capget', capget(header, sets));
  const kept = sets[1] & NETWORK;
  check('capset', capset(header, Uint32Array.of(kept, kept, 0, 0, 0, 0)));
  check('prctl', prctl(PR_SET_KEEPCAPS, 0));
}
