import { invalid } from '../../../core/errors';
import type { LinkSettings } from '../../../gen/forwarding/ndn_faces_pb';
import { Size } from './lp';

/** LinkSettings with their defaults filled in. The faces of a listener share one. */
export interface LinkOptions {
  /** Infinity leaves it to the transport. */
  readonly mtu: number;
  readonly localFields: boolean;
  readonly reliability: boolean;
  readonly congestionMarking: boolean;
  readonly markingIntervalMs: number;
  readonly congestionThresholdBytes: number;
  readonly adHoc: boolean;
}

export const DEFAULT_MARKING_INTERVAL_NS = 100_000_000n;
export const DEFAULT_CONGESTION_THRESHOLD = 65_536n;

export function linkOptions(settings: LinkSettings | undefined): LinkOptions {
  const mtu = settings?.mtu ?? Number.POSITIVE_INFINITY;
  if (mtu < Size.SmallestMtu) throw invalid(`link.mtu: ${mtu} is below the smallest MTU, ${Size.SmallestMtu}`);
  return {
    mtu,
    localFields: settings?.localFields ?? false,
    reliability: settings?.reliability ?? false,
    congestionMarking: settings?.congestionMarking ?? true,
    markingIntervalMs: Number(settings?.markingIntervalNs ?? DEFAULT_MARKING_INTERVAL_NS) / 1e6,
    congestionThresholdBytes: Number(settings?.congestionThresholdBytes ?? DEFAULT_CONGESTION_THRESHOLD),
    adHoc: settings?.adHoc ?? false,
  };
}
