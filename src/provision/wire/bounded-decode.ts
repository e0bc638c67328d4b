import { type DescMessage, fromBinary, type MessageShape, ScalarType } from '@bufbuild/protobuf';
import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import { checkHeap } from '../memory';

/** Two bytes can decode to a message with its lists, and this much of a request cannot fill a heap. */
const LONGEST_UNCHECKED = 16 << 10;
/** What a message, or an item of a list, takes of the heap, with its share of what executing it takes. */
const BYTES_EACH = 160;
const BYTES_EACH_NUMBER = 32;
const DEEPEST = 200;

function decodedSize(schema: DescMessage, reader: BinaryReader, end: number, depth: number): number {
  if (depth > DEEPEST) throw new Error(`messages nest deeper than ${DEEPEST}`);
  let size = BYTES_EACH;
  while (reader.pos < end) {
    const [number, wireType] = reader.tag();
    const field = schema.fields.find((candidate) => candidate.number === number);
    if (field === undefined || wireType !== WireType.LengthDelimited) {
      reader.skip(wireType, number);
      if (field?.fieldKind === 'list') size += BYTES_EACH_NUMBER;
      continue;
    }
    const length = reader.uint32();
    const fieldEnd = reader.pos + length;
    if (fieldEnd > end) throw new Error('a field is cut off');
    if (field.fieldKind !== 'map' && field.message) size += decodedSize(field.message, reader, fieldEnd, depth + 1);
    else if (field.fieldKind === 'list' && field.packed) size += BYTES_EACH_NUMBER * length;
    // Bytes stay where they are, outside the heap.
    else size += BYTES_EACH + (field.scalar === ScalarType.BYTES && field.fieldKind !== 'map' ? 0 : 2 * length);
    reader.pos = fieldEnd;
  }
  return size;
}

/** Throws RESOURCE_EXHAUSTED, before it takes any room, for a message that would not fit in the heap. */
export function decodeBounded<D extends DescMessage>(schema: D, bytes: Uint8Array): MessageShape<D> {
  if (bytes.length > LONGEST_UNCHECKED) checkHeap(decodedSize(schema, new BinaryReader(bytes), bytes.length, 0));
  // A plain view, so that byte fields are not Buffers, whose `slice` does not copy.
  const view = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  return fromBinary(schema, view, { readUnknownFields: false });
}
