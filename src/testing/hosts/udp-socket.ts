import { FwdError, invalid } from '../../core/errors';
import { pack } from '../../frames/bytes';
import type { Address } from '../../ip/address';
import { read16 } from '../../packet/big-endian';
import { Udp } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import { formatIp } from '../../text/addresses';
import { toBytes } from '../../tlv/bytes';
import type { Message } from './ip-packets';
import type { IpStack, Target } from './ip-stack';
import { checkPort } from './port-table';
import type { WaitOptions } from './waiting';

const LONGEST_DATAGRAM = 65_507;
const MOST_UNREAD = 10_000;

export interface UdpDatagram {
  readonly data: Buffer;
  /** Of the sender, as this host sees it. */
  readonly address: string;
  readonly port: number;
}

/** A UDP port of a host, on all its addresses. */
export class UdpSocket {
  private readonly unread: UdpDatagram[] = [];
  private release: (() => void) | undefined;

  /** @internal */
  constructor(
    private readonly stack: IpStack,
    readonly port: number,
    release: () => void,
  ) {
    this.release = release;
  }

  /** Resolves once it is on the link: in fragments, if it is longer than the path is known to take. */
  async send(data: string | Uint8Array, to: Target, port: number): Promise<void> {
    const { stack } = this;
    const bytes = toBytes(data);
    checkPort(port);
    if (this.release === undefined) throw new FwdError('FAILED_PRECONDITION', 'the socket is closed');
    if (bytes.length > LONGEST_DATAGRAM)
      throw invalid(`${bytes.length} bytes do not fit a datagram; the limit is ${LONGEST_DATAGRAM}`);
    const destination = stack.addressOf(to);
    await stack.macFor(destination);
    const upper = Buffer.concat([pack([this.port, 16], [port, 16], [Udp.Size + bytes.length, 16], [0, 16]), bytes]);
    stack.send({ source: stack.sourceOf(destination) as Address, destination, protocol: Protocol.Udp, upper });
    await stack.station.world.time.breathe();
  }

  /** Takes the oldest datagram, waiting for one if need be. If none comes, the error says why. */
  receive({ timeoutMs = 1000 }: WaitOptions = {}): Promise<UdpDatagram> {
    return this.stack.waiting.until(() => this.unread.shift(), timeoutMs, `no datagram on port ${this.port}`, {
      'ip.proto': 'udp',
    });
  }

  close(): void {
    this.release?.();
    this.release = undefined;
  }

  /** @internal */
  hear({ source, upper }: Message): void {
    const data = Buffer.from(upper.subarray(Udp.Size, read16(upper, Udp.LengthAt)));
    if (this.unread.length < MOST_UNREAD)
      this.unread.push({ data, address: formatIp(source), port: read16(upper, Udp.SourceAt) });
  }
}
