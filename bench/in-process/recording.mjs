// The pipeline that lemming's SAI server builds, from a recording of its requests, with routes added.
//
// A recording is JSON: `[{ steps }]`. A step is `{ ports: [ID] }` or `{ rpc, req }`, where `req` is the request by its
// proto names, but with bytes in hex, enums without their prefix, IDs bare, and `$nid:ID` for the NID of a port.
import { readFileSync } from 'node:fs';
import { fromJson, ScalarType, toBinary } from '@bufbuild/protobuf';
import { ActionDescSchema } from '../../dist/gen/forwarding/actions_pb.js';
import { Forwarding } from '../../dist/gen/forwarding/service_pb.js';
import { udpFrame } from '../support/frames.mjs';
import * as api from '../support/requests.mjs';
import { IPV4, RouteSet } from '../support/routes.mjs';

const FIB = 'fib-v4';
const CHANGES = /(Create|Update|Add)$/;

function expand(message, given, ports) {
  let value = given;
  if (typeof given === 'string') {
    value = message.name === 'PacketFieldId' ? { field: { field_num: given } } : { [message.fields[0].name]: given };
  }
  const itemOf = (field, item) => {
    if (field.message) return expand(field.message, item, ports);
    if (field.enum) return field.enum.values[0].name.replace('UNSPECIFIED', item);
    if (field.scalar !== ScalarType.BYTES) return item;
    const [, port] = item.split('$nid:');
    return Buffer.from(port ? api.bigEndian(ports.indexOf(port) + 1, 8) : Buffer.from(item, 'hex')).toString('base64');
  };
  return Object.fromEntries(
    message.fields.flatMap((field) => {
      const item = value[field.name] ?? (field.message?.name === 'ContextId' ? api.CONTEXT : undefined);
      if (item === undefined) return [];
      return [[field.name, Array.isArray(item) ? item.map((each) => itemOf(field, each)) : itemOf(field, item)]];
    }),
  );
}

/** Frames enter by the first port, and leave by the IPv4 next hops of the others. */
export function recordedRouter(path, count) {
  const all = JSON.parse(readFileSync(path, 'utf8'))[0].steps;
  const entriesOf = (table) =>
    all.flatMap(({ rpc, req }) => (rpc === 'TableEntryAdd' && req.table_id === table ? req.entries : []));
  const steps = all.slice(
    0,
    all.findIndex(({ req }) => req?.table_id === FIB),
  );
  const [input, ...outputs] = steps.flatMap(({ ports }) => ports ?? []);
  const ports = [...outputs, input];
  const requests = steps
    .filter(({ rpc }) => CHANGES.test(rpc))
    .map(({ rpc, req }) => {
      const method = Forwarding.methods.find(({ name }) => name === rpc);
      return { method, bytes: toBinary(method.input, fromJson(method.input, expand(method.input, req, ports))) };
    });

  // Each port has a next hop and a neighbour for IPv4, and then one for IPv6.
  const ofPort = (table, port) => entriesOf(table)[2 * (port + 1)];
  const macIn = ({ actions }) => Number.parseInt(actions[0].update.value, 16);
  const [model] = entriesOf(FIB);
  const vrf = { fieldId: api.field('PACKET_VRF'), bytes: Buffer.from(model.entry_desc.prefix.fields[0].bytes, 'hex') };
  const actionsOf = (nextHop) => {
    const value = ofPort('nh-table', nextHop % outputs.length).entry_desc.exact.fields[0].bytes;
    return model.actions
      .map((action) =>
        action.update?.field_id === 'NEXT_HOP_ID' ? { ...action, update: { ...action.update, value } } : action,
      )
      .map((action) => fromJson(ActionDescSchema, expand(ActionDescSchema, action, ports)));
  };
  const macSrc = macIn(entriesOf('port-mac')[0]);
  const neighbours = outputs.map((_, port) => macIn(ofPort('neighbor', port)));
  const set = new RouteSet(count, IPV4);
  const entryAt = set.encoder([{ ...vrf, masks: new Uint8Array(8).fill(0xff) }], actionsOf);
  return {
    count,
    input,
    outputs,
    requests: [...requests, ...api.addEntries(count, entryAt, 1000, FIB)],
    packetAt(index) {
      const { address: ipDst, nextHop } = set.routableAt(index);
      const port = nextHop % outputs.length;
      const sent = udpFrame({ ipDst, ttl: 63, macDst: neighbours[port], macSrc });
      return { received: udpFrame({ ipDst, macDst: macSrc }), sent, port };
    },
  };
}
