// Finds a declared header in a packet, and makes fields of its fields.
import { Absent, counting, readOnly } from '../access';
import { read16, writeInt } from '../big-endian';
import { describeField, type FieldDefinition, NAMED_WIDTH } from '../field-definition';
import { type Frame, Header } from '../frame';
import { locateType } from '../headers/ethernet';
import { Udp } from '../headers/layouts';
import { bitsIn, type Place, single } from '../place';
import { type DeclaredHeader, Role } from './declared-header';
import { findShim, ownTypeAt } from './shims';

/** Where the outermost such header begins; -1 if the frame has none. */
export function locateDeclared(frame: Frame, header: DeclaredHeader): number {
  if (header.role === Role.Shim) return locateShim(frame, header);
  const at = frame.payloadAt;
  return announces(frame, header) && header.sizeAt(frame.bytes, at, frame.payloadEnd) > 0 ? at : Absent.Field;
}

/** Whether the header in front of the payload says that the payload begins with `header`. */
function announces(frame: Frame, { after }: DeclaredHeader): boolean {
  const { bytes, transportId } = frame;
  if (frame.payloadId !== Header.Opaque) return false;
  if (after.header === 'ip') return frame.upperProtocol === after.number;
  if (after.header === 'eth') {
    const isNext = frame.linkLength > 0 && frame.payloadAt === frame.labelsAt;
    return isNext && read16(bytes, locateType(frame)) === after.number;
  }
  const carrier = after.header === 'udp' ? Header.Udp : Header.Tcp;
  return transportId === carrier && read16(bytes, frame.transportAt + Udp.DestinationAt) === after.number;
}

function locateShim(frame: Frame, wanted: DeclaredHeader): number {
  const { bytes, declared, labelsAt, shimLength } = frame;
  if (declared === undefined) return Absent.Field;
  if (wanted.after.header === 'eth') {
    if (shimLength === 0) return Absent.Field;
    return findShim(frame, declared.byType, read16(bytes, ownTypeAt(frame)), labelsAt - shimLength, labelsAt, wanted);
  }
  for (let i = 0; i < frame.depth; i++) {
    const ip = frame.chain[i];
    if (ip.shimLength === 0) continue;
    const start = frame.networkAt + ip.offset;
    const end = start + ip.length;
    const at = findShim(frame, declared.byProtocol, bytes[start + ip.ownProtocolAt], end - ip.shimLength, end, wanted);
    if (at >= 0) return at;
  }
  return Absent.Field;
}

export function placeOf(header: DeclaredHeader, name: string, width?: number): Place {
  const { firstBit, bits } = header.field(name);
  const site = single(header.word, (frame) => locateDeclared(frame, header));
  return bitsIn(site, firstBit, bits, width);
}

const PRESENT = 'present';

/** `HEADER.NAME` for each field but padding, and `HEADER.present`. */
export function fieldsOfDeclared(header: DeclaredHeader): FieldDefinition[] {
  const present = describeField(`${header.word}.${PRESENT}`, '1 if the packet has the header, else 0', {
    width: NAMED_WIDTH,
    bits: 1,
    shown: 'never',
    access: () =>
      readOnly((packet, out, at) => {
        writeInt(out, at, NAMED_WIDTH, locateDeclared(packet, header) < 0 ? 0 : 1);
        return NAMED_WIDTH;
      }),
  });
  const own = header.fields
    .filter(({ name }) => !name.startsWith('_'))
    .map((field) =>
      describeField(`${header.word}.${field.name}`, `${field.bits} bits of ${header.word}`, {
        places: [placeOf(header, field.name, NAMED_WIDTH)],
        access: (_, derived) => (header.isStructural(field) ? readOnly(derived.read) : counting(derived, NAMED_WIDTH)),
      }),
    );
  return [...own, present];
}
