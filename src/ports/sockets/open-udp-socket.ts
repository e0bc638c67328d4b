import type { Context } from '../../core/context';
import type { Environment } from '../../core/environment';
import { messageOf } from '../../core/errors';
import type { DatagramOptions, DatagramSocket } from '../../sys/datagram-socket';
import { loadNative, type Native } from '../../sys/native';
import { PortableUdpSocket } from '../../sys/portable-udp-socket';
import { codeOf } from '../../sys/system-error';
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

/** The fastest UDP socket that this machine has. */
export async function openUdpSocket(context: Context, options: DatagramOptions): Promise<DatagramSocket> {
  try {
    const { native } = context.environment.services.get(BatchedUdp);
    return native ? new native.UdpSocket(context, options) : await PortableUdpSocket.open(context, options);
  } catch (error) {
    const { local, remote } = options;
    throw systemRefusal(`cannot open UDP ${local}${remote === undefined ? '' : ` to ${remote}`}`, error, {
      EADDRINUSE: 'the address is in use',
      EADDRNOTAVAIL: 'this machine has no such address',
    });
  }
}
