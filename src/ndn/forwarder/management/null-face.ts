import { create } from '@bufbuild/protobuf';
import { Transaction } from '../../../core/transaction';
import { PortDescSchema, PortType } from '../../../gen/forwarding/ports_pb';
import { Face } from '../faces/face';
import { FaceId } from '../faces/face-table';
import { freeId } from '../faces/free-id';

export const NULL_URI = 'null://';

/** Face 255, to which an operator routes what should go nowhere. It is made when it is first named. */
export class NullFace extends Face {
  readonly kind = 'face';
  override local = true;
  override ephemeral = true;

  static insert(parent: Face): NullFace {
    const { context } = parent;
    const face = new NullFace(
      context,
      freeId(context, parent.id, '/null'),
      create(PortDescSchema, { portType: PortType.FACE }),
    );
    Transaction.run((tx) => context.objects.insert(face, tx));
    parent.onCleanup(() => face.removed || Transaction.run((tx) => context.objects.remove(face, tx)));
    face.started = true;
    face.start();
    return face;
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
