import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Timer } from '../../core/clock';
import type { Context } from '../../core/context';
import { FwdError, invalid, messageOf, quote } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import type { Transaction } from '../../core/transaction';
import type { MemifClient } from '../../sys/linux/memif/client';
import type { MemifServer } from '../../sys/linux/memif/server';
import type { MemifHandler, MemifLink, MemifOptions, MemifReader } from '../../sys/memif';
import { loadNative } from '../../sys/native';
import { systemRefusal } from '../system-refusal';
import type { MemifSettings } from './settings';

const LONGEST_PATH = 107;

const enum Wait {
  RetryMs = 250,
  HandshakeMs = 4000,
}

interface SharedServer {
  readonly server: MemifServer;
  readonly holders: Set<MemifEndpoint>;
}

/** The listening sockets of a context. */
class MemifServers {
  readonly byPath = new Map<string, SharedServer>();
  /** The object that serves each ID of each socket. */
  readonly claims = new Map<string, FwdObject>();
}

export interface MemifUser extends MemifReader {
  linkChanged(): void;
}

/** Our end of a memif, for a port or a face, whose life it follows. It outlives its peers, and waits for the next. */
export class MemifEndpoint {
  link: MemifLink | undefined = undefined;
  /** Why there is no link. */
  cause = 'no peer has connected';
  private readonly options: MemifOptions;
  private readonly servers: MemifServers;
  private listening: { readonly path: string; readonly shared: SharedServer } | undefined = undefined;
  private withdraw: (() => void) | undefined = undefined;
  private releaseClaim: (() => void) | undefined = undefined;
  private client: MemifClient | undefined = undefined;
  private timer: Timer | undefined = undefined;
  private closed = false;

  constructor(
    private readonly context: Context,
    readonly settings: MemifSettings,
  ) {
    this.options = { ...settings, polling: settings.mode === 'polling' };
    this.servers = context.services.get(MemifServers);
  }

  open(): void {
    try {
      loadNative();
    } catch (error) {
      throw new FwdError('UNIMPLEMENTED', `memif cannot work here: ${messageOf(error)}`);
    }
    const path = this.allowedPath();
    if (this.settings.role === 'client') return;
    const shared = this.servers.byPath.get(path) ?? { server: this.listen(path), holders: new Set() };
    this.servers.byPath.set(path, shared);
    shared.holders.add(this);
    this.listening = { path, shared };
  }

  /** Keeps two objects off one ID, but lets one replace another in the same change. */
  claim(object: FwdObject, tx: Transaction): void {
    const { claims } = this.servers;
    const { id, socket, role } = this.settings;
    const key = `${id} ${socket}`;
    const rival = claims.get(key);
    if (role === 'client' || rival === object) return;
    if (rival?.removed === false) {
      // One that is removed but still held may be restored after its successor.
      if (this.context.restoring) return;
      throw new FwdError('ALREADY_EXISTS', `${rival.label} has ID ${id} on ${quote(socket)}`);
    }
    claims.set(key, object);
    tx.onRollback(() => (rival === undefined ? claims.delete(key) : claims.set(key, rival)));
    this.releaseClaim = (): void => void (claims.get(key) === object && claims.delete(key));
  }

  start(user: MemifUser): void {
    const handler: MemifHandler = {
      receiveBurst: (burst) => user.receiveBurst(burst),
      lost: (reason, count) => user.lost(reason, count),
      connected: (link) => {
        this.timer?.cancel();
        this.link = link;
        user.linkChanged();
      },
      disconnected: (cause) => {
        const { link } = this;
        this.link = this.client = undefined;
        this.cause = cause;
        if (this.closed) return;
        if (this.settings.role === 'client') this.after(Wait.RetryMs, () => this.connect(handler));
        if (link !== undefined) user.linkChanged();
      },
    };
    if (this.listening === undefined) this.connect(handler);
    else this.withdraw = this.listening.shared.server.offer({ options: this.options, handler });
  }

  close(): void {
    this.closed = true;
    this.timer?.cancel();
    this.client?.end('the interface was removed');
    this.withdraw?.();
    this.releaseClaim?.();
    const { listening } = this;
    if (!listening?.shared.holders.delete(this) || listening.shared.holders.size > 0) return;
    this.servers.byPath.delete(listening.path);
    listening.shared.server.close();
  }

  private allowedPath(): string {
    const { socket } = this.settings;
    const path = socket.startsWith('@') ? socket : this.context.environment.allowPath(socket);
    if (Buffer.byteLength(path) <= LONGEST_PATH) return path;
    throw invalid(`the socket path ${quote(path)} is longer than ${LONGEST_PATH} bytes`);
  }

  private listen(path: string): MemifServer {
    try {
      if (!path.startsWith('@')) mkdirSync(dirname(path), { recursive: true });
      return new (loadNative().MemifServer)(this.context, path);
    } catch (error) {
      throw systemRefusal(`cannot listen on ${quote(path)}`, error, { EADDRINUSE: 'another socket or file is there' });
    }
  }

  private connect(handler: MemifHandler): void {
    try {
      this.client = new (loadNative().MemifClient)(this.context, this.allowedPath(), this.options, handler);
      this.after(Wait.HandshakeMs, () => this.client?.end('connecting took too long'));
    } catch (error) {
      handler.disconnected(messageOf(error));
    }
  }

  private after(delayMs: number, work: () => void): void {
    this.timer?.cancel();
    this.timer = this.context.after(delayMs, work);
  }
}
