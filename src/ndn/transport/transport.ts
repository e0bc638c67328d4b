/** Where a transport delivers. */
export interface TransportSink {
  /** One whole Interest, Data or LpPacket. The sink keeps the bytes, so they must not be reused. */
  receive(frame: Uint8Array): void;
  /** The connection ended, other than by its `close()`. Called at most once. */
  closed(cause?: Error): void;
}

export interface Connection {
  /** Sends one whole frame, which the caller will not change. Must not call the sink before it returns. */
  send(frame: Uint8Array): void;
  /** Sends what is queued, then ends the connection. */
  close(): void;
}

/** A way to reach a forwarder. An engine opens it again whenever the connection is lost. */
export interface Transport {
  /** For messages. */
  readonly uri: string;
  /** Whether the forwarder counts this face as local: commands then go to /localhost/nfd, else to /localhop/nfd. */
  readonly local: boolean;
  /** Rejects if no forwarder is there. */
  open(sink: TransportSink): Promise<Connection>;
}

/** Past this many unsent bytes, a connection drops what it is given. */
export const MAX_SEND_QUEUE_BYTES = 32 * 2 ** 20;
export const CONNECT_TIMEOUT_MS = 10_000;
/** After this much silence, a connection asks whether the forwarder's machine is still there. */
export const QUIET_MS = 15_000;
export const VANISHED = 'it stopped answering';
/** How long a closing connection waits for a forwarder that has stopped reading. */
export const CLOSE_TIMEOUT_MS = 2000;
