import type { Context } from '../../../core/context';
import { copyBytes } from '../../../sys/copy-bytes';
import { writeHeader } from '../../../tlv/numbers';
import { LpTlv } from '../../../tlv/tlv-types';
import type { Transport } from '../transports/transport';
import { wrapperSize } from './lp';

/** One for all the faces of a context, since a frame is written out before the next is begun. */
class FieldSpace {
  readonly bytes = new Uint8Array(1536);
}

function valueSize(fieldsLength: number, payloadLength: number): number {
  return payloadLength === 0 ? fieldsLength : fieldsLength + wrapperSize(payloadLength) + payloadLength;
}

/** The size of an LpPacket. */
export function frameSize(fieldsLength: number, payloadLength: number): number {
  const length = valueSize(fieldsLength, payloadLength);
  return wrapperSize(length) + length;
}

/** Builds frames straight in the output buffer of a transport. */
export class FrameWriter {
  /** Where the caller puts the header fields of the next frame. */
  readonly fields: Uint8Array;
  /** The MTU that the settings ask for. */
  mtuSetting = Number.POSITIVE_INFINITY;

  constructor(
    context: Context,
    private readonly transport: Transport,
  ) {
    this.fields = context.services.get(FieldSpace).bytes;
  }

  get mtu(): number {
    return Math.min(this.mtuSetting, this.transport.mtu);
  }

  /** Sends `fields[0..fieldsLength)` and a payload; with no fields, the bare payload. Returns the drop reason, if any. */
  write(fieldsLength: number, payload: Uint8Array, start: number, end: number): string | undefined {
    const { transport, fields } = this;
    const length = end - start;
    const size = fieldsLength === 0 ? length : frameSize(fieldsLength, length);
    const frameAt = transport.reserve(size);
    if (frameAt < 0) return 'queue-full';
    const out = transport.outgoing;
    let at = frameAt;
    if (fieldsLength > 0) {
      at = writeHeader(out, at, LpTlv.LpPacket, valueSize(fieldsLength, length));
      for (let i = 0; i < fieldsLength; i++) out[at++] = fields[i];
      if (length > 0) at = writeHeader(out, at, LpTlv.Fragment, length);
    }
    copyBytes(payload, start, end, out, at);
    return transport.commit(frameAt, frameAt + size);
  }
}
