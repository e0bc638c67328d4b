import { Client, credentials } from '@grpc/grpc-js';

const asBuffer = (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const pathOf = (method) => `/${method.parent.typeName}/${method.name}`;

/** A gRPC client that moves bytes, so that the time measured is the server's. */
export class Connection {
  #client;

  constructor(address) {
    const options = { 'grpc.max_receive_message_length': -1, 'grpc.use_local_subchannel_pool': 1 };
    this.#client = new Client(address, credentials.createInsecure(), options);
  }

  call({ method, bytes }) {
    return new Promise((resolve, reject) => {
      const done = (error, reply) => (error ? reject(error) : resolve(reply));
      if (method.methodKind === 'unary') this.#client.makeUnaryRequest(pathOf(method), asBuffer, asBuffer, bytes, done);
      else this.#client.makeClientStreamRequest(pathOf(method), asBuffer, asBuffer, done).end(bytes);
    });
  }

  /** The replies of a method that streams them. */
  watch({ method, bytes }) {
    return this.#client.makeServerStreamRequest(pathOf(method), asBuffer, asBuffer, bytes);
  }

  close() {
    this.#client.close();
  }
}
