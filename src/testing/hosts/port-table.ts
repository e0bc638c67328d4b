import { FwdError, invalid } from '../../core/errors';

const EPHEMERAL = { first: 49_152, count: 16_384 };

export function checkPort(port: number): void {
  if (!Number.isInteger(port) || port < 1 || port > 0xffff)
    throw invalid(`the port is ${port}: give a whole number from 1 to 65535`);
}

/** Who has which port of a host, in TCP or in UDP. */
export class PortTable<T> extends Map<number, T> {
  private chosen = 0;

  /** The port that is wanted, or for 0 the next free one. */
  claim(wanted: number): number {
    if (wanted !== 0) checkPort(wanted);
    if (this.has(wanted)) throw new FwdError('ALREADY_EXISTS', `port ${wanted} is in use`);
    if (wanted !== 0) return wanted;
    for (let tries = 0; tries < EPHEMERAL.count; tries++) {
      const port = EPHEMERAL.first + (this.chosen++ % EPHEMERAL.count);
      if (!this.has(port)) return port;
    }
    throw new FwdError('RESOURCE_EXHAUSTED', `all ${EPHEMERAL.count} ephemeral ports are in use`);
  }
}
