import type { Server } from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import { SERVICES } from '../provision/wire/wire-backend';

const NAMES = ['', ...SERVICES.map(({ typeName }) => typeName)];

/** What `grpc.health.v1.Health` says of a server and of each of its services, on all its addresses. */
export class Health {
  private readonly service = new HealthImplementation(Object.fromEntries(NAMES.map((name) => [name, 'SERVING'])));

  addTo(server: Server): void {
    this.service.addToServer(server);
  }

  set(serving: boolean): void {
    for (const name of NAMES) this.service.setStatus(name, serving ? 'SERVING' : 'NOT_SERVING');
  }
}
