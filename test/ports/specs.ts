// Short forms of what the port tests provision.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ActionType } from '../../src/gen/forwarding/actions_pb';
import { PortType } from '../../src/gen/forwarding/ports_pb';
import { CaptureReader } from '../../src/ports/capture/reader';
import { scratchFolder } from '../support/command';
import { ref } from '../support/dataplane';
import { hex } from './frames';

const TYPES = {
  fake: PortType.FAKE,
  cpu: PortType.CPU_PORT,
  genetlink: PortType.GENETLINK,
  kernel: PortType.KERNEL,
  tap: PortType.TAP,
  link: PortType.LINK,
  udpTunnel: PortType.UDP_TUNNEL,
  aggregate: PortType.AGGREGATE_PORT,
};

export const desc = (id, kind, value = {}) => ({
  portType: TYPES[kind],
  portId: ref(id),
  ...(kind !== 'aggregate' && { port: { case: kind, value } }),
});
export const create = (id, kind, value?) => ({ case: 'portCreate', value: { port: desc(id, kind, value) } });
export const update = (id, variant, value) => ({
  case: 'portUpdate',
  value: { portId: ref(id), update: { port: { case: variant, value } } },
});
export const remove = (id) => ({ case: 'objectDelete', value: ref(id) });
export const DROP = { actionType: ActionType.DROP };
export const transmit = (id) => ({
  actionType: ActionType.TRANSMIT,
  action: { case: 'transmit', value: { portId: ref(id) } },
});
/** Sends all that enters `from` out of `to`, after `actions`. */
export const wire = (from, to, ...actions) => update(from, 'kernel', { inputs: [...actions, transmit(to)] });

/** Collects what a CPU port punts. */
export function punts({ context }, id) {
  const got = [];
  context.objects.get(id).subscribe((punt) => got.push(punt) > 0);
  return got;
}

export const tempPath = (name) => join(scratchFolder(), name);

export function recordsIn(file) {
  const reader = CaptureReader.of(typeof file === 'string' ? readFileSync(file) : file);
  const records = [];
  while (reader.next()) {
    const { bytes, start, end, seconds, nanoseconds } = reader.frame;
    records.push({ frame: hex(bytes.subarray(start, end)), seconds, nanoseconds });
  }
  return records;
}

export const framesIn = (file) => recordsIn(file).map(({ frame }) => frame);
