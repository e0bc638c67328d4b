import { create } from '@bufbuild/protobuf';
import { Transaction } from '../../core/transaction';
import { PortDescSchema, PortType } from '../../gen/forwarding/ports_pb';
import { Face } from '../faces/face';
import { FaceId } from '../faces/face-table';
import { freeId } from '../faces/free-id';

export const NULL_URI = 'null://';

/** Face 255, to which an operator routes what should go nowhere. It joins the context with its first route. */
export class NullFace extends Face {
  /** Given here, since provisioning does not make all of these. */
  override readonly kind = 'face';
  override local = true;
  override ephemeral = true;

  constructor(private readonly management: Face) {
    const { context, id } = management;
    super(context, freeId(context, id, '/null'), create(PortDescSchema, { portType: PortType.FACE }));
  }

  /** Makes it an object of the context, unless it is one. */
  join(): void {
    if (this.started) return;
    const { objects } = this.context;
    Transaction.run((tx) => objects.insert(this, tx));
    this.management.onCleanup(() => this.removed || Transaction.run((tx) => objects.remove(this, tx)));
    this.started = true;
    this.start();
  }

  override details(): Record<string, string> {
    return { ...super.details(), uri: NULL_URI };
  }

  protected override allocateId(): number {
    return FaceId.Null;
  }

  protected override refusal(): string {
    return 'null-face';
  }

  protected transmit(): string {
    return this.refusal();
  }
}
