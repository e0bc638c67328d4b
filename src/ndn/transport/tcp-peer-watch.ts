// A machine that loses power or its cable says nothing, so a connection has to ask whether it is still there.
import { connect, type Socket } from 'node:net';
import type { Clock, Timer } from '../../core/clock';
import { CONNECT_TIMEOUT_MS, QUIET_MS, VANISHED } from './transport';

/**
 * Ends a TCP connection whose other end has vanished. Keep-alive probes find that out on an idle connection, but the
 * kernel sends none while it retransmits, which it does for a quarter of an hour. No NDN packet draws an answer from
 * every forwarder. So when what we sent is followed by silence, a second connection asks the machine itself.
 */
export class TcpPeerWatch {
  private timer: Timer | undefined;
  private probe: Socket | undefined;
  private heard = false;
  private unanswered = false;

  constructor(
    private readonly socket: Socket,
    private readonly clock: Clock,
  ) {
    socket.setKeepAlive(true, QUIET_MS);
    socket.once('close', () => this.stop());
  }

  onReceive(): void {
    this.heard = true;
    this.unanswered = false;
  }

  onSend(): void {
    this.unanswered = true;
    if (!this.timer) this.listen();
  }

  stop(): void {
    this.timer?.cancel();
    this.probe?.destroy();
    this.timer = this.probe = undefined;
  }

  private listen(): void {
    this.heard = false;
    this.timer = this.clock.after(QUIET_MS, () => (this.heard ? this.carryOn() : this.ask()));
  }

  private carryOn(): void {
    this.stop();
    if (this.unanswered) this.listen();
  }

  private ask(): void {
    const { socket, clock } = this;
    const probe = connect({ host: socket.remoteAddress, port: socket.remotePort as number });
    const conclude = (isThere: boolean): void => {
      if (this.probe !== probe) return;
      if (isThere || this.heard) this.carryOn();
      else socket.destroy(new Error(VANISHED));
    };
    this.probe = probe;
    this.unanswered = false;
    // Deferred, so that an application that was busy first reads what came meanwhile.
    this.timer = clock.after(CONNECT_TIMEOUT_MS, () => clock.defer(() => conclude(false)));
    probe.once('connect', () => conclude(true));
    // A machine that refuses is there, and resets the first connection itself if it has forgotten it.
    probe.on('error', ({ code }: NodeJS.ErrnoException) => conclude(!/^E(HOST|NET)(UNREACH|DOWN)$/.test(code ?? '')));
  }
}
