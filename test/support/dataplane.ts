import { PacketHeaderId, PortAction } from '../../src/gen/forwarding/common_pb';
import { Forwarding } from '../../src/gen/forwarding/service_pb';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { Dataplane, type DataplaneOptions, SILENT } from '../../src/provision/dataplane';

export { ref } from '../../src/provision/transactions/operation';

const open: Dataplane[] = [];

afterEach(() => {
  for (const dataplane of open.splice(0)) dataplane.close();
});

/** A dataplane that is closed after the test. A fault that it logs, and would otherwise survive, is thrown. */
export function testDataplane(options: DataplaneOptions = {}) {
  const error = ({ err }, message) => {
    throw new Error(message, { cause: err });
  };
  const dataplane = new Dataplane({ seed: 1, log: { ...SILENT, error }, ...options });
  open.push(dataplane);
  return dataplane;
}

/** A context, in `options.dataplane` or in one of its own. */
export async function testContext(options: DataplaneOptions & { dataplane?: Dataplane; id?: string } = {}) {
  const { dataplane = testDataplane(options), id: contextId = 'default' } = options;
  await dataplane.call(Forwarding.method.contextCreate, { contextId: { id: contextId } });
  return {
    dataplane,
    context: dataplane.context(contextId),
    /** Each operation is `{ case, value }`. Resolves to the NIDs of what they created. */
    async transact(...kinds) {
      const operations = kinds.map((kind) => (kind.kind ? kind : { kind }));
      const { nids } = await dataplane.call(DataplaneService.method.transact, { contextId, operations });
      return nids.map(Number);
    },
    async apply(graph, flags: { prune?: boolean; dryRun?: boolean } = {}) {
      return (await dataplane.call(DataplaneService.method.apply, { contextId, graph, ...flags })).changes;
    },
    async inject(id: string, bytes: Uint8Array, rest = {}) {
      await dataplane.call(Forwarding.method.packetInject, {
        contextId: { id: contextId },
        portId: { objectId: { id } },
        bytes,
        action: PortAction.INPUT,
        startHeader: PacketHeaderId.ETHERNET,
        ...rest,
      });
    },
    /** Counters and gauges by name, as numbers, and `drops` by reason. */
    async counters(id: string) {
      const { objects } = await dataplane.call(DataplaneService.method.getCounters, { contextId, objectIds: [id] });
      const numbers = (values) => Object.fromEntries(Object.entries(values).map(([name, n]) => [name, Number(n)]));
      const [{ counters, gauges, drops }] = objects;
      return { ...numbers(counters), ...numbers(gauges), drops: numbers(drops) };
    },
  };
}
