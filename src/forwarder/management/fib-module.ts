import type { Name } from '../../tlv/name';
import { type ControlParameters, toUint64 } from '../../tlv/nfd-control';
import { FibEntry } from '../../tlv/nfd-datasets';
import type { Face } from '../faces/face';
import { LinkFace } from '../faces/link-face';
import {
  changeEntry,
  type EntryInit,
  idRef,
  type Module,
  nameOf,
  prefixOf,
  Refusal,
  Status,
  type Verb,
  type View,
} from './module';

export function nextHopEntry(prefix: Name, face: Face, cost = 0): EntryInit {
  return { case: 'nextHop', value: { prefix: prefix.value, face: idRef(face), cost: toUint64(cost) } };
}

const addNextHop: Verb = {
  required: ['name'],
  optional: ['faceId', 'cost'],
  async run(command, view): Promise<ControlParameters> {
    const { faceId } = command;
    const [name, cost, face] = [prefixOf(command), command.parameters.cost ?? 0, view.findFace(faceId)];
    if (face === undefined) throw new Refusal(Status.NoSuchFace, `there is no face ${faceId}`);
    await changeEntry(view.tables.fib, 'add', nextHopEntry(name, face, cost), face);
    if (face instanceof LinkFace) face.routed = true;
    return { name, faceId, cost };
  },
};

const removeNextHop: Verb = {
  required: ['name'],
  optional: ['faceId'],
  async run(command, view): Promise<ControlParameters> {
    const { faceId } = command;
    const [name, face, { fib }] = [nameOf(command), view.findFace(faceId), view.tables];
    if (face && fib.hasNextHop(name, face)) await changeEntry(fib, 'remove', nextHopEntry(name, face), face);
    return { name, faceId };
  },
};

function* list({ tables }: View): Iterable<Uint8Array> {
  for (const { prefix, nextHops } of tables.fib.listNextHops()) {
    yield FibEntry.encode({
      name: prefix,
      nextHops: nextHops.map(({ face, exactCost }) => ({ faceId: face.faceId, cost: Number(exactCost) })),
    });
  }
}

export const fibModule: Module = {
  verbs: { 'add-nexthop': addNextHop, 'remove-nexthop': removeNextHop },
  datasets: { list },
};
