// Each workload is a table, the requests that fill it, and one frame for each entry with what must become of it.
import { Random } from '../../dist/core/random.js';
import { udpFrame } from '../support/frames.mjs';
import * as api from '../support/requests.mjs';
import { IPV4, RouteSet } from '../support/routes.mjs';

export const INPUT = 'in';
export const OUTPUTS = ['out0', 'out1', 'out2', 'out3'];

const { bigEndian, field } = api;
const transmit = (port) => api.transmit(OUTPUTS[port]);

export function router(count, outputs = OUTPUTS) {
  const set = new RouteSet(count, IPV4);
  const random = new Random(1);
  const portOf = (nextHop) => nextHop % outputs.length;
  const macsOf = (nextHop) => ({
    macDst: 0x02_aa_00_00_00_00 + nextHop,
    macSrc: 0x02_bb_00_00_00_00 + portOf(nextHop),
  });
  const actionsOf = (nextHop) => [
    api.update('DEC', 'IP_HOP', bigEndian(1, 1)),
    api.update('SET', 'ETHER_MAC_DST', bigEndian(macsOf(nextHop).macDst, 6)),
    api.update('SET', 'ETHER_MAC_SRC', bigEndian(macsOf(nextHop).macSrc, 6)),
    api.transmit(outputs[portOf(nextHop)]),
  ];
  return {
    count,
    table: api.createTable('prefix', { fieldIds: [field('IP_ADDR_DST')] }),
    entryAt: set.encoder([], actionsOf),
    packetAt(index) {
      const { address, length } = set.routes[index];
      const ipDst = address + random.below(2 ** (32 - length));
      const { nextHop } = set.longestMatch(ipDst);
      const sent = udpFrame({ ipDst, ttl: 63, ...macsOf(nextHop) });
      return { received: udpFrame({ ipDst }), sent, port: portOf(nextHop) };
    },
  };
}

export function macTable(count) {
  const fieldId = field('ETHER_MAC_DST');
  // An odd multiplier scatters the addresses and keeps them distinct.
  const macAt = (index) => 0x02_00_00_00_00_00 + (Math.imul(index + 1, 0x9e3779b1) >>> 0);
  const templates = OUTPUTS.map((_, port) =>
    api.entryTemplate(6, (bytes) => api.encodeEntry('exact', { fields: [{ fieldId, bytes }] }, [transmit(port)])),
  );
  return {
    count,
    table: api.createTable('exact', { fieldIds: [fieldId] }),
    entryAt: (index) => templates[index % OUTPUTS.length](bigEndian(macAt(index), 6)),
    packetAt(index) {
      const frame = udpFrame({ macDst: macAt(index) });
      return { received: frame, sent: frame, port: index % OUTPUTS.length };
    },
  };
}

const FIVE_TUPLE = [
  { key: 'ipSrc', name: 'IP_ADDR_SRC', bits: 32 },
  { key: 'ipDst', name: 'IP_ADDR_DST', bits: 32 },
  { key: 'protocol', name: 'IP_PROTO', bits: 8 },
  { key: 'portSrc', name: 'L4_PORT_SRC', bits: 16 },
  { key: 'portDst', name: 'L4_PORT_DST', bits: 16 },
];
/** How many leading bits of each field count. */
const ACL_MASKS = [
  [32, 32, 8, 16, 16],
  [32, 32, 8, 0, 16],
  [24, 32, 8, 0, 16],
  [32, 24, 8, 16, 0],
  [24, 24, 8, 0, 16],
  [16, 24, 8, 0, 16],
  [24, 16, 8, 16, 0],
  [16, 16, 8, 16, 16],
];

/** Priorities are spread over all masks, so that a search cannot stop at the first. */
export function acl(count) {
  const random = new Random(count);
  const rules = Array.from({ length: count }, (_, index) => ({
    priority: index,
    port: random.below(OUTPUTS.length),
    values: FIVE_TUPLE.map(({ key, bits }) => (key === 'protocol' ? 17 : random.below(2 ** bits))),
    sizes: FIVE_TUPLE.map(({ bits }, i) => 2 ** (bits - ACL_MASKS[index % ACL_MASKS.length][i])),
  }));
  const matches = ({ values, sizes }, packet) =>
    values.every((value, i) => Math.floor(value / sizes[i]) === Math.floor(packet[i] / sizes[i]));
  return {
    count,
    table: api.createTable('flow', { bankCount: 1 }),
    entryAt(index) {
      const { priority, port, values, sizes } = rules[index];
      const fields = FIVE_TUPLE.map(({ name, bits }, i) => ({
        fieldId: field(name),
        bytes: bigEndian(values[i] - (values[i] % sizes[i]), bits / 8),
        masks: bigEndian(2 ** bits - sizes[i], bits / 8),
      }));
      return api.encodeEntry('flow', { priority, fields }, [transmit(port)]);
    },
    packetAt(index) {
      const { values } = rules[index];
      const frame = udpFrame(Object.fromEntries(FIVE_TUPLE.map(({ key }, i) => [key, values[i]])));
      return { received: frame, sent: frame, port: rules.find((rule) => matches(rule, values)).port };
    },
  };
}
