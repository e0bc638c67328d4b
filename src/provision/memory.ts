// Running out of heap ends the process, with every context. So a request is refused while there is still room.
import { totalmem } from 'node:os';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Context } from '../core/context';
import type { Environment } from '../core/environment';
import { FwdError } from '../core/errors';

/** V8's limit includes the young generation, which cannot hold what lasts. */
const YOUNG_BYTES = 48 << 20;
/** Past the first share of the heap garbage is collected, and what is left must be under the second. */
const COLLECT_AT = 0.85;
const REFUSE_AT = 0.75;
/** Of the memory of the machine or the container, for what lies outside the heap, as tables do. */
const MOST_RESIDENT = 0.9;
/** One object in a reply, as a message and encoded. */
const BYTES_TO_LIST = 1500;
/** In entries. */
const CHECK_EVERY = 1024;
/** Of memory that threads shared, before its garbage is collected. */
const MOST_DISCARDED = 32 << 20;
/** Of an object, or of any other operation. */
export const OBJECT_WEIGHT = 16;

function exhausted(what: string, limit: number, advice: string): FwdError {
  const size = `${Math.round(limit / 2 ** 20)} MiB`;
  return new FwdError('RESOURCE_EXHAUSTED', `this would not fit in ${what} of ${size}; ${advice}`);
}

export function collectGarbage(): void {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
}

/** Throws RESOURCE_EXHAUSTED unless the heap can take `bytes` more, and leave room to forward packets. */
export function checkHeap(bytes: number): void {
  const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
  const lasting = Math.max(limit - YOUNG_BYTES, limit / 2);
  if (used + bytes <= COLLECT_AT * lasting) return;
  if (bytes <= REFUSE_AT * lasting) collectGarbage();
  if (getHeapStatistics().used_heap_size + bytes <= REFUSE_AT * lasting) return;
  throw exhausted("Node's heap", lasting, 'send it in parts, or raise --max-old-space-size in NODE_OPTIONS');
}

/** For a reply that says something of each of `count` objects. A short one is never refused. */
export function checkRoomToList(count: number): void {
  if (count > CHECK_EVERY) checkHeap(count * BYTES_TO_LIST);
}

function memoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory?.() || Number.POSITIVE_INFINITY);
}

/** The same for `bytes` outside the heap. */
export function checkResident(bytes: number, limit = memoryLimit()): void {
  if (process.memoryUsage.rss() + bytes > MOST_RESIDENT * limit)
    throw exhausted('the memory', limit, 'free some first');
}

/** Looks at the memory every so often while a dataplane, or a reply, grows. */
export class MemoryGuard {
  private grown = 0;
  private limit: number | undefined = undefined;
  private discarded = 0;

  constructor(private readonly environment: Environment) {}

  /**
   * V8 does not count the memory that threads share, and so would leave it lying. Returns true if this thread is about
   * to collect its garbage, as every other that had that memory must.
   */
  discardShared(bytes: number): boolean {
    this.discarded += bytes;
    if (this.discarded < MOST_DISCARDED) return false;
    this.discarded = 0;
    this.environment.clock.defer(collectGarbage);
    return true;
  }

  /** `weight` is in entries. */
  grow(weight = 1): void {
    this.grown += weight;
    if (this.grown < CHECK_EVERY) return;
    // Even after a refusal, so that a small change which frees memory gets through.
    this.grown = 0;
    this.limit ??= memoryLimit();
    checkHeap(0);
    checkResident(0, this.limit);
  }
}

/** All contexts of a dataplane share one. */
export function memoryOf({ environment }: Context): MemoryGuard {
  return environment.services.get(MemoryGuard);
}
