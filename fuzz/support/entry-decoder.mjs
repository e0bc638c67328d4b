import assert from 'node:assert/strict';
import { create, equals, fromBinary, toBinary } from '@bufbuild/protobuf';
import { Random } from '../../dist/core/random.js';
import { TableEntryAddRequestSchema as Schema } from '../../dist/gen/forwarding/tables_pb.js';
import { decodeEntryAdd } from '../../dist/provision/wire/entry-decoder.js';
import { mutateBytes } from '../engine/mutate.mjs';

const VARIANTS = 12;

/** The server decodes this request by itself. What it accepts, whole or damaged, must be what protobuf reads. */
export async function checkEntryDecoder(request) {
  const whole = Buffer.from(toBinary(Schema, create(Schema, { entries: request.entries })));
  const random = new Random(whole.length);
  for (const bytes of [whole, ...Array.from({ length: VARIANTS }, () => mutateBytes(whole, random, whole))]) {
    const ours = await decodeEntryAdd(bytes).catch((error) => assert(bytes !== whole, error));
    if (ours === undefined) continue;
    const general = fromBinary(Schema, new Uint8Array(bytes), { readUnknownFields: false });
    assert(equals(Schema, ours, general), `the decoders of entries disagree\n${bytes.toString('hex')}`);
  }
}
