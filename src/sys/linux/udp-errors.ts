import { type DatagramHandler, lossReasonOf } from '../datagram-socket';
import { SocketAddress } from '../socket-address';
import { errnoName, libc } from './libc';
import { MessageVector } from './message-vector';
import { takeError } from './sockets';
import { IP_OPTIONS } from './udp-setup';

/** struct sock_extended_err, in words. */
const enum Report {
  Errno = 0,
  Origin = 1,
  /** The send itself has told of these. */
  LocalOrigin = 1,
}

const MSG_ERRQUEUE = 0x2000;
const REPORTS_A_CALL = 16;
const CALLS_A_TURN = 64;

/** The error queue of a UDP socket, where Linux leaves each ICMP message about a datagram that was sent. */
export class UdpErrors {
  private readonly vector = new MessageVector(REPORTS_A_CALL);
  private readonly to = new SocketAddress();

  constructor(
    private readonly fd: number,
    private readonly family: 4 | 6,
  ) {}

  /** Counts each as a loss on the way to its peer. False if there was none. */
  take(handler: DatagramHandler | undefined): boolean {
    const { vector, to } = this;
    const { level, errors } = IP_OPTIONS[this.family];
    let found = false;
    for (let calls = 0, count = REPORTS_A_CALL; count === REPORTS_A_CALL && calls < CALLS_A_TURN; calls++) {
      for (let message = 0; message < REPORTS_A_CALL; message++) vector.expect(message);
      count = libc.recvmmsg(this.fd, vector.words, REPORTS_A_CALL, MSG_ERRQUEUE, null);
      for (let message = 0; message < count; message++) {
        const at = vector.findControl(message, level, errors);
        if (at < 0 || (vector.words[at + Report.Origin] & 0xff) === Report.LocalOrigin) continue;
        found = true;
        vector.readName(message, to);
        handler?.lost(lossReasonOf(errnoName(vector.words[at + Report.Errno])), 1, to);
      }
    }
    takeError(this.fd);
    return found;
  }
}
