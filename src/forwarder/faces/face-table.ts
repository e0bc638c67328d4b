import type { Context } from '../../core/context';
import type { Composite } from '../../core/object';
import type { Face } from './face';

/** FaceIds as NFD numbers them. */
export const enum FaceId {
  None = 0,
  Management = 1,
  /** The IncomingFaceId of Data that a content store answers with. */
  ContentStore = 254,
  Null = 255,
  FirstOrdinary = 256,
}

/** `unreachable`: a face that was not up has failed to connect. */
export type FaceEvent = 'added' | 'removed' | 'up' | 'down' | 'unreachable';

/** The started faces of one context, by FaceId. Get it from `context.services`. */
export class FaceTable {
  private readonly faces = new Map<number, Face>();
  private readonly subscribers = new Set<(event: FaceEvent, face: Face) => void>();
  private readonly forgetters = new Set<(face: Face) => void>();
  private nextId: number = FaceId.FirstOrdinary;
  private managementTaken = false;

  constructor(private readonly context: Context) {}

  get(faceId: number): Face | undefined {
    return this.faces.get(faceId);
  }

  /** Oldest first. */
  all(): Iterable<Face> {
    return this.faces.values();
  }

  /** What `allocateId` gives next. */
  get upcomingId(): number {
    return this.nextId;
  }

  /** An ID that no face has had. */
  allocateId(): number {
    return this.nextId++;
  }

  /** 1 for the first management port, and an ordinary ID for any other. */
  allocateManagementId(): number {
    if (this.managementTaken) return this.allocateId();
    this.managementTaken = true;
    return FaceId.Management;
  }

  add(face: Face): void {
    this.faces.set(face.faceId, face);
    this.announce('added', face);
  }

  remove(face: Face): void {
    const started = this.faces.delete(face.faceId);
    if (!this.context.closed) for (const forget of this.forgetters) forget(face);
    if (started) this.announce('removed', face);
  }

  /** For tables that name faces without holding them. It covers faces that never started, and ends on cleanup. */
  whenGone(forget: (face: Face) => void): Composite {
    this.forgetters.add(forget);
    return { cleanup: (): void => void this.forgetters.delete(forget) };
  }

  /** Returns a function that ends the subscription. A face is never removed in the midst of a packet's run. */
  subscribe(subscriber: (event: FaceEvent, face: Face) => void): () => void {
    this.subscribers.add(subscriber);
    return (): void => void this.subscribers.delete(subscriber);
  }

  announce(event: FaceEvent, face: Face): void {
    for (const subscriber of this.subscribers) {
      try {
        subscriber(event, face);
      } catch (error) {
        this.context.report(error, `handling a change of ${face.label} failed`);
      }
    }
  }
}
