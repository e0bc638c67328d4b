import { FwdError, invalid, quote } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { CounterId } from '../../gen/forwarding/common_pb';
import { PortState } from '../../gen/forwarding/ports_pb';
import type { Forwarding } from '../../gen/forwarding/service_pb';
import { FlowCounter } from '../../pipeline/flow-counter';
import { Port } from '../../pipeline/port';
import { Table } from '../../pipeline/table';
import { requireDevice } from '../../ports/kernel';
import type { ContextRef, Contexts } from '../contexts';
import { entryTexts } from '../observe/entry-text';
import { inject } from '../observe/inject';
import { PACKET_DEBUG } from '../observe/packet-debug';
import { watchPortEvents } from '../observe/port-events';
import { type OperationInit, operation } from '../transactions/operation';
import { Provisioner } from '../transactions/provisioner';
import type { Caller } from '../wire/caller';
import type { Handlers } from './handlers';

type Request = OperationInit & { value: { contextId?: ContextRef } };

const ATTRIBUTES = [
  { name: PACKET_DEBUG, help: 'With `true`, the trace of each packet is logged.' },
  { name: 'RatelimitAdvisory', help: 'With `true`, a packet over a rate is counted but not dropped.' },
];

export function counterList(object: FwdObject): { id: CounterId; value: bigint }[] {
  return [...object.counters.values()].map(([id, value]) => ({ id, value }));
}

/** The Forwarding service of Lucius. Each request that changes a context is a transaction of one operation. */
export function forwardingHandlers(contexts: Contexts): Handlers<typeof Forwarding> {
  const change = async (kind: Request, caller: Caller | undefined): Promise<{ objectIndex: { index: bigint } }> => {
    const provisioner = contexts.get(kind.value.contextId).services.get(Provisioner);
    const [nid] = await provisioner.transact([operation(kind)], { caller });
    return { objectIndex: { index: BigInt(nid) } };
  };
  const done = (): Record<string, never> => ({});

  return {
    contextCreate: ({ contextId }) => contexts.create(contextId) && {},
    contextDelete({ contextId }) {
      contexts.deleteById(contextId);
      return {};
    },
    contextList: () => ({ contexts: contexts.list().map(({ id }) => ({ contextId: { id } })) }),

    portCreate(value, caller) {
      requireDevice(value.port);
      return change({ case: 'portCreate', value }, caller);
    },
    portUpdate: (value, caller) => change({ case: 'portUpdate', value }, caller).then(done),
    tableCreate: (value, caller) => change({ case: 'tableCreate', value }, caller),
    tableEntryAdd: (value, caller) => change({ case: 'tableEntryAdd', value }, caller).then(done),
    tableEntryRemove: (value, caller) => change({ case: 'tableEntryRemove', value }, caller).then(done),
    setCreate: (value, caller) => change({ case: 'setCreate', value }, caller),
    setUpdate: (value, caller) => change({ case: 'setUpdate', value }, caller).then(done),
    flowCounterCreate: (value, caller) => change({ case: 'flowCounterCreate', value }, caller).then(done),
    objectDelete: (value, caller) => change({ case: 'objectDelete', value }, caller).then(done),
    async operation({ request }, caller) {
      if (request.case === undefined) throw invalid('the operation is empty');
      await change(request, caller);
      return { reply: { case: request.case, value: {} } };
    },
    async portState(value, caller) {
      const status = contexts.get(value.contextId).objects.get(value.portId, Port).state();
      const wanted = value.operation?.adminStatus ?? PortState.UNSPECIFIED;
      if (wanted !== PortState.UNSPECIFIED) await change({ case: 'portState', value }, caller);
      return { status };
    },

    attributeList: () => ({ attrs: ATTRIBUTES }),
    async attributeUpdate(value, caller) {
      if (value.contextId === undefined) contexts.setGlobalAttribute(value.attrId, value.attrValue);
      else await change({ case: 'attributeUpdate', value }, caller);
      return {};
    },
    attributeQuery(request) {
      const context = request.contextId && contexts.get(request.contextId);
      const level = (request.objectId && context?.objects.get(request)) ?? context ?? contexts.environment;
      if (request.attrId === '') throw invalid('the attribute name is empty');
      const attrValue = level.attributes.get(request.attrId);
      if (attrValue === undefined) throw new FwdError('NOT_FOUND', `attribute ${quote(request.attrId)} is not set`);
      return { attrValue };
    },

    objectList({ contextId }) {
      const { objects } = contexts.get(contextId);
      return { objects: objects.list().map(({ id }) => ({ id })) };
    },
    objectNID: (request) => ({ nid: BigInt(contexts.get(request.contextId).objects.get(request).nid) }),
    objectCounters: (request) => ({ counters: counterList(contexts.get(request.contextId).objects.get(request)) }),
    async tableList({ contextId, tableId }) {
      return { entries: await entryTexts(contexts.get(contextId).objects.get(tableId, Table)) };
    },
    flowCounterQuery({ contextId, ids }) {
      const { objects } = contexts.get(contextId);
      const counters = ids.flatMap((id) => {
        const object = objects.findById(id.objectId?.id.trim() ?? '');
        if (!(object instanceof FlowCounter)) return [];
        const packets = object.counters.get(CounterId.FLOW_COUNTER_PACKETS);
        return { id, packets, octets: object.counters.get(CounterId.FLOW_COUNTER_OCTETS) };
      });
      return { counters };
    },

    notifySubscribe: ({ context }, signal) => watchPortEvents(contexts.get(context), signal),
    packetInject(request) {
      inject(contexts.get(request.contextId), request);
      return {};
    },
  };
}
