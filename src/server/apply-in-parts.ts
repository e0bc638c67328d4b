import { FwdError, invalid } from '../core/errors';
import { type ApplyInPartsRequest, DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { checkResident } from '../provision/memory';
import type { Caller } from '../provision/wire/caller';
import { decodeRequest, type WireBackend } from '../provision/wire/wire-backend';

const LARGEST_APPLY = 1 << 30;

const { apply, applyInParts } = DataplaneService.method;

/** Joins the parts of an ApplyRequest, and applies it. Until all have come, nothing but their bytes is kept. */
export async function joinAndApply(
  backend: WireBackend,
  parts: AsyncIterable<Uint8Array>,
  caller: Caller,
): Promise<Uint8Array> {
  // An empty part does nothing, but a client that may not provision is refused before it takes any memory.
  await backend.call(applyInParts, new Uint8Array(), caller);
  let whole: Uint8Array | undefined;
  let length = 0;
  for await (const encoded of parts) {
    const { totalBytes, bytes } = decodeRequest(applyInParts, encoded) as ApplyInPartsRequest;
    if (totalBytes > LARGEST_APPLY) {
      throw new FwdError('RESOURCE_EXHAUSTED', `the request has ${totalBytes} bytes; the limit is ${LARGEST_APPLY}`);
    }
    // Twice, since a thread gets a copy.
    checkResident(2 * (whole?.length ?? totalBytes) - length);
    whole ??= new Uint8Array(totalBytes);
    if (length + bytes.length > whole.length) throw invalid(`the parts have more than ${whole.length} bytes`);
    whole.set(bytes, length);
    length += bytes.length;
  }
  if (whole === undefined || length < whole.length) throw invalid(`the parts end early, after ${length} bytes`);
  return backend.call(apply, whole, caller);
}
