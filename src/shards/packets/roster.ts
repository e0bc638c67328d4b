import type { Port } from '../../pipeline/port';
import type { Cleanups } from '../cleanups';

/** The ports that all shards know. A serial is never reused, so a packet on its way cannot reach a later port with its NID. */
export class Roster {
  private readonly ports: (Port | undefined)[] = [];
  private readonly serials: number[] = [];

  constructor(private readonly cleanups: Cleanups) {}

  enrol(port: Port, serial: number): void {
    while (this.ports.length <= port.nid) this.serials[this.ports.push(undefined) - 1] = 0;
    this.ports[port.nid] = port;
    this.serials[port.nid] = serial;
    this.cleanups.listen(port, () => {
      this.ports[port.nid] = undefined;
    });
  }

  has(port: Port): boolean {
    return this.ports[port.nid] === port;
  }

  /** 0 if it is not enrolled. */
  serialOf(port: Port): number {
    return this.has(port) ? this.serials[port.nid] : 0;
  }

  portWith(nid: number): Port | undefined {
    return this.ports[nid];
  }

  portAt(nid: number, serial: number): Port | undefined {
    return this.serials[nid] === serial ? this.ports[nid] : undefined;
  }
}
