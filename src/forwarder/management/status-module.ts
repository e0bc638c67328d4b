import type { Context } from '../../core/context';
import { Counters } from '../../core/counters';
import { CounterId } from '../../gen/forwarding/common_pb';
import { GeneralStatus } from '../../tlv/nfd-datasets';
import { FaceTable } from '../faces/face-table';
import { trafficOf } from './face-status';
import type { Module, View } from './module';

/** What `status/general` tells of the past. The first management port of a context starts it. */
export class History {
  readonly startTime: number;
  /** The traffic of faces that have gone. */
  readonly departed = new Counters();

  constructor(context: Context) {
    this.startTime = context.clock.wallTime();
    context.services.get(FaceTable).subscribe((event, face) => {
      // A listener takes over the counts of its own faces.
      if (event !== 'removed' || face.parent !== undefined) return;
      for (const [id] of face.counters.values()) this.departed.add(id, Number(face.shareOf(id)));
    });
  }
}

function general({ context, faces, tables: { fib, pit, cs } }: View): Iterable<Uint8Array> {
  const { startTime, departed } = context.services.get(History);
  const pitEntries = pit?.wholeSize ?? 0;
  const status = {
    version: `fwdplane ${(require('../../../package.json') as { version: string }).version}`,
    startTime,
    currentTime: context.clock.wallTime(),
    nameTreeEntries: fib.prefixCount + pitEntries,
    fibEntries: fib.prefixCount,
    pitEntries,
    measurementsEntries: 0,
    csEntries: cs?.wholeSize ?? 0,
    ...trafficOf((id) => [...faces.all()].reduce((total, face) => total + face.shareOf(id), departed.get(id))),
    satisfiedInterests: Number(pit?.counters.get(CounterId.SATISFIED) ?? 0),
    unsatisfiedInterests: Number(pit?.counters.get(CounterId.UNSATISFIED) ?? 0),
  };
  return [GeneralStatus.encode(status)];
}

export const statusModule: Module = { datasets: { general } };
