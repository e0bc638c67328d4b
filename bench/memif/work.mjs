// What is done to a frame between its way out and its way back: the frames, and how fwdplane is provisioned for it.
import { connect } from '../../dist/client/index.js';
import { Random } from '../../dist/core/random.js';
import { OUTPUTS, router } from '../in-process/workloads.mjs';
import { Connection } from '../support/connection.mjs';
import { udpFrame } from '../support/frames.mjs';
import * as api from '../support/requests.mjs';

const ROUTES = 100_000;
const [A, B] = [0x02_00_00_00_00_01, 0x02_00_00_00_00_02];

/** The port has the name that the router's entries send to. */
const [PORT] = OUTPUTS;

async function create(grpc, objects) {
  const client = connect(grpc);
  await client.context(api.CONTEXT).apply({ version: 1, objects });
  client.close();
}

export const WORK = {
  swap: {
    packets: () =>
      Array.from({ length: 1024 }, (_, portSrc) => ({
        received: udpFrame({ macDst: A, macSrc: B, portSrc }),
        sent: udpFrame({ macDst: B, macSrc: A, portSrc }),
      })),
    provision(grpc, memif) {
      const swap = [{ 'meta.tunnel': 'eth.dst' }, { 'eth.dst': 'eth.src' }, { 'eth.src': 'meta.tunnel' }];
      return create(grpc, { [PORT]: { memif, input: [...swap.map((copy) => ({ copy })), { transmit: PORT }] } });
    },
  },
  router: {
    packets() {
      const { packetAt } = router(ROUTES, [PORT]);
      const random = new Random(2);
      return Array.from({ length: ROUTES }, (_, index) => [random.int32(), packetAt(index)])
        .sort(([a], [b]) => a - b)
        .map(([, packet]) => packet);
    },
    async provision(grpc, memif) {
      await create(grpc, { [PORT]: { memif, input: [{ lookup: api.TABLE }] }, [api.TABLE]: { prefix: ['ip.dst'] } });
      const connection = new Connection(grpc);
      for (const request of api.addEntries(ROUTES, router(ROUTES, [PORT]).entryAt)) await connection.call(request);
      connection.close();
    },
  },
};
