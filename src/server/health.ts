import { fromBinary } from '@bufbuild/protobuf';
import { type FileDescriptorProto, FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import type { Server } from '@grpc/grpc-js';
import { HealthImplementation, service } from 'grpc-health-check';
import { TextService } from '../gen/fwdplane/text/v1/text_pb';
import { SERVICES } from '../provision/wire/wire-backend';

/** Those of a dataplane, and the one that a server puts above them. */
export const SERVED = [...SERVICES, TextService] as const;
const NAMES = ['', ...SERVED.map(({ typeName }) => typeName)];

/** For reflection. The library calls the entries of a map `X`, and clients in Go accept nothing but `XEntry`. */
export function healthFile(): FileDescriptorProto {
  const file = fromBinary(FileDescriptorProtoSchema, service.Check.requestType.fileDescriptorProtos[0]);
  for (const { field: fields, nestedType } of file.messageType) {
    for (const entry of nestedType.filter(({ name, options }) => options?.mapEntry && !name.endsWith('Entry'))) {
      for (const field of fields) if (field.typeName === entry.name) field.typeName += 'Entry';
      entry.name += 'Entry';
    }
  }
  return file;
}

/** What `grpc.health.v1.Health` says of a server and of each of its services, on all its addresses. */
export class Health {
  private readonly statuses = new HealthImplementation(Object.fromEntries(NAMES.map((name) => [name, 'SERVING'])));

  addTo(server: Server): void {
    this.statuses.addToServer(server);
  }

  set(serving: boolean): void {
    for (const name of NAMES) this.statuses.setStatus(name, serving ? 'SERVING' : 'NOT_SERVING');
  }
}
