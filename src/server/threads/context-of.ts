import type { DescField, DescMessage } from '@bufbuild/protobuf';
import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import { ContextIdSchema } from '../../gen/forwarding/common_pb';
import { OperationRequestSchema } from '../../gen/forwarding/service_pb';

function leadsToContext({ parent, name, message }: DescField): boolean {
  return (
    name === 'context_id' ||
    message === ContextIdSchema ||
    [ContextIdSchema, OperationRequestSchema].includes(parent as never)
  );
}

/** The context that an encoded request names, found without decoding the rest. Throws on malformed bytes. */
export function contextOf(schema: DescMessage, bytes: Uint8Array): string | undefined {
  const reader = new BinaryReader(bytes);
  const fields = schema.fields.filter(leadsToContext);
  let id: string | undefined;
  while (reader.pos < reader.len) {
    const [number, wireType] = reader.tag();
    const field = fields.find((candidate) => candidate.number === number);
    if (field === undefined || wireType !== WireType.LengthDelimited) reader.skip(wireType, number);
    else id = field.message === undefined ? reader.string() : (contextOf(field.message, reader.bytes()) ?? id ?? '');
  }
  return id;
}
