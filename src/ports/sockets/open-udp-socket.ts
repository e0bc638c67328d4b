import type { Context } from '../../core/context';
import type { Environment } from '../../core/environment';
import { FwdError, messageOf } from '../../core/errors';
import type { DatagramOptions, DatagramSocket } from '../../sys/datagram-socket';
import { loadNative, type Native } from '../../sys/native';
import { PortableUdpSocket } from '../../sys/portable-udp-socket';
import type { SocketAddress } from '../../sys/socket-address';
import { codeOf } from '../../sys/system-error';
import { indexOfZone } from '../../sys/zones';
import { noSuchDevice } from '../network-devices';
import { systemRefusal } from '../system-refusal';

/** A service, so that a dataplane says only once that it has to do without. */
class BatchedUdp {
  readonly native: Native | undefined;

  constructor({ log }: Environment) {
    try {
      this.native = loadNative();
    } catch (error) {
      // That passes, and must not leave every later socket slow.
      if (codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE') throw error;
      log.warn({ cause: messageOf(error) }, 'batched UDP is not available; falling back to the slower node:dgram');
    }
  }
}

/** `address` with the index that its zone has now. Throws if there is no such device. */
export function locate(address: SocketAddress): SocketAddress {
  if (address.zoneName === undefined) return address;
  const index = indexOfZone(address.zoneName);
  if (index === undefined) throw new FwdError('NOT_FOUND', noSuchDevice(address.zoneName));
  return address.onDevice(index);
}

/** The fastest UDP socket that this machine has. */
export async function openUdpSocket(context: Context, options: DatagramOptions): Promise<DatagramSocket> {
  try {
    const { native } = context.environment.services.get(BatchedUdp);
    const located = { ...options, local: locate(options.local) };
    return native ? new native.UdpSocket(context, located) : await PortableUdpSocket.open(context, located);
  } catch (error) {
    const { local, remote } = options;
    throw systemRefusal(`cannot open UDP ${local}${remote === undefined ? '' : ` to ${remote}`}`, error, {
      EADDRINUSE: 'the address is in use',
      EADDRNOTAVAIL: 'this machine has no such address',
    });
  }
}
