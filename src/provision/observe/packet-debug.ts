import type { Context } from '../../core/context';
import { Pipeline } from '../../pipeline/pipeline';

export const PACKET_DEBUG = 'PacketDebug';

/** Logs the trace of each packet whose port sees `PacketDebug` as `true`. It costs nothing while none does. */
export class PacketDebug {
  private stop: (() => void) | undefined = undefined;

  constructor(private readonly context: Context) {}

  /** Call it when the attribute changes, at any level. */
  refresh(): void {
    const { context } = this;
    this.stop?.();
    this.stop = undefined;
    if (![context, ...context.objects.all()].some((level) => level.attributes.resolve(PACKET_DEBUG) === 'true')) return;
    const pipeline = context.services.get(Pipeline);
    this.stop = pipeline.observe({
      arrive(port, packet): void {
        if (port.attributes.resolve(PACKET_DEBUG) === 'true') pipeline.debug(packet);
      },
    });
  }
}
