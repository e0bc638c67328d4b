import { member } from '../pipeline/action';
import { FramePort } from '../ports/frame-port';

/** A port of Ethernet frames. It needs `sendFrame`, and gives what arrives to `receive`, inside `context.guard`. */
export abstract class CustomPort extends FramePort {
  readonly kind: string = member(this.desc.port, 'open').word;
}
