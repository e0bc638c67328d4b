// Reads a containerlab topology. Its containers become routers, switches and hosts; no image is run.
import { dirname, resolve } from 'node:path';
import { invalid, quote, within } from '../../core/errors';
import { readBounded } from '../../core/read-bounded';
import { LARGEST_GRAPH_FILE } from '../../graph/load';
import { unknownWord } from '../../text/suggest';
import type { HostOptions, Layout, LinkOptions, NodeOptions } from '../layout';
import { type Setup, setupOf } from './linux-commands';
import { type ReadOptions, textOf, warnOfSkip } from './reading';
import { listOf, type Mapping, mappingOf, readYaml } from './yaml-data';

const GRAPH_LABEL = 'fwdplane.graph';
const BUILT_IN = ['host', 'router', 'switch', 'ndn'];
const BRIDGES = ['bridge', 'ovs-bridge'];
const ROUTING_IMAGES = /frr|bird|quagga|gobgp|vyos|holo/i;
const READ_OF_NODES = ['kind', 'group', 'image', 'exec', 'labels'];
/** Ends that stand for the machine that runs the lab. */
const OUTSIDE = ['host', 'mgmt-net', 'macvlan'];

interface End {
  readonly node: string;
  readonly device: string;
  readonly addresses: readonly string[];
  readonly mac?: string;
}

interface Wire {
  readonly ends: readonly End[];
  readonly mtu?: number;
}

interface Container {
  /** One of BUILT_IN, or the path of a graph file. */
  readonly role: string;
  readonly setup: Setup;
}

const texts = (values: readonly unknown[]): string[] =>
  values.filter((each) => each != null && each !== '').map(String);

class Lab {
  readonly skipped: string[] = [];
  private readonly nodes: Mapping;

  constructor(
    private readonly topology: Mapping,
    private readonly folder: string,
  ) {
    this.nodes = mappingOf(topology.nodes, 'topology.nodes');
    if (Object.keys(this.nodes).length === 0) throw invalid('there is no topology.nodes');
    this.skipOthers('topology', topology, ['nodes', 'links', 'kinds', 'groups', 'defaults']);
  }

  skipOthers(place: string, given: Mapping, read: readonly string[]): void {
    const others = Object.keys(given).filter((key) => !read.includes(key));
    if (others.length > 0) this.skipped.push(`${place}: skipped ${others.join(', ')}`);
  }

  layout(): Layout {
    const wires = listOf(this.topology.links, 'topology.links').flatMap((link, at) =>
      within(`link ${at + 1}`, () => this.wireOf(link, `link ${at + 1}`)),
    );
    const allEnds = wires.flatMap(({ ends }) => ends);
    const containers = new Map<string, Container>();
    const hosts = new Map<string, HostOptions>();
    const nodes = new Map<string, NodeOptions>();
    for (const name of Object.keys(this.nodes)) {
      const ends = allEnds.filter(({ node }) => node === name);
      const container = within(`node ${quote(name)}`, () => this.containerOf(name, ends));
      const { role, setup } = container;
      containers.set(name, container);
      if (role !== 'host')
        nodes.set(name, BUILT_IN.includes(role) ? { graph: role } : { file: resolve(this.folder, role) });
      else if (ends.length === 0) this.skipped.push(`node ${name}: skipped, since it has no link`);
      else hosts.set(name, this.hostOf(ends[0], setup));
    }
    const links = wires.map(
      (wire) => [wire.ends[0].node, wire.ends[1].node, this.optionsOf(wire, containers)] as const,
    );
    return { nodes: Object.fromEntries(nodes), hosts: Object.fromEntries(hosts), links };
  }

  private wireOf(given: unknown, place: string): Wire[] {
    const link = mappingOf(given, 'a link');
    if ((link.type ?? 'veth') !== 'veth') {
      this.skipped.push(`${place}: skipped, since its type is ${link.type}`);
      return [];
    }
    const ends = listOf(link.endpoints, 'endpoints').map((end, at): End => {
      const beside = [link.ipv4, link.ipv6].map((list) => listOf(list, 'ipv4 and ipv6')[at]);
      const [, node, device] = /^([^:]+):(.+)$/.exec(String(end)) ?? [];
      if (typeof end === 'string' && node === undefined) throw invalid(`${quote(end)} is not NODE:INTERFACE`);
      if (typeof end === 'string') return { node: node.trim(), device: device.trim(), addresses: texts(beside) };
      const long = mappingOf(end, 'an endpoint');
      if (long.node == null || long.interface == null) throw invalid('an endpoint needs `node` and `interface`');
      this.skipOthers(place, long, ['node', 'interface', 'mac', 'ipv4', 'ipv6']);
      return {
        node: String(long.node),
        device: String(long.interface),
        addresses: texts([...beside, long.ipv4, long.ipv6]),
        mac: texts([long.mac])[0],
      };
    });
    if (ends.length !== 2) throw invalid(`it has ${ends.length} endpoints, and needs 2`);
    const stranger = ends.find(({ node }) => !Object.hasOwn(this.nodes, node))?.node;
    if (stranger !== undefined && !OUTSIDE.includes(stranger))
      throw unknownWord('node', stranger, Object.keys(this.nodes));
    if (stranger !== undefined || ends[0].node === ends[1].node) {
      this.skipped.push(
        `${place}: skipped, since it leads ${stranger === undefined ? 'back to its node' : `to ${stranger}`}`,
      );
      return [];
    }
    this.skipOthers(place, link, ['type', 'endpoints', 'mtu', 'ipv4', 'ipv6']);
    if (link.mtu != null && !(Number(link.mtu) > 0))
      throw invalid(`the mtu ${quote(String(link.mtu))} is not a number above 0`);
    return [{ ends, mtu: link.mtu == null ? undefined : Number(link.mtu) }];
  }

  /** A node's settings override those of its group, its kind and the defaults. Commands and labels add up. */
  private containerOf(name: string, ends: readonly End[]): Container {
    const [own, defaults] = [
      mappingOf(this.nodes[name], 'a node'),
      mappingOf(this.topology.defaults, 'topology.defaults'),
    ];
    const under = (part: string, key: unknown): Mapping =>
      mappingOf(mappingOf(this.topology[part], `topology.${part}`)[String(key)], `each of topology.${part}`);
    const group = under('groups', own.group ?? defaults.group);
    const kind = String(own.kind ?? group.kind ?? defaults.kind ?? 'linux').toLowerCase();
    const layers = [defaults, under('kinds', kind), group, own];
    const settings: Mapping = Object.assign({}, ...layers);
    const labels: Mapping = Object.assign({}, ...layers.map((layer) => mappingOf(layer.labels, 'labels')));
    const isEndSystem = kind === 'linux' && ends.length <= 1 && !ROUTING_IMAGES.test(String(settings.image));
    const role = String(labels[GRAPH_LABEL] ?? (BRIDGES.includes(kind) ? 'switch' : isEndSystem ? 'host' : 'router'));
    const setup = setupOf(texts(layers.flatMap((layer) => listOf(layer.exec, 'exec'))), role === 'host');
    if (![...BRIDGES, 'linux'].includes(kind) && labels[GRAPH_LABEL] === undefined) {
      this.skipped.push(`node ${name}: a router stands in for the kind ${kind}`);
    }
    this.skipOthers(`node ${name}`, settings, READ_OF_NODES);
    const unlinked = [...setup.addresses.keys(), ...setup.impairments.keys()].filter(
      (device) => !ends.some((end) => end.device === device),
    );
    for (const device of new Set(unlinked))
      this.skipped.push(`node ${name}: skipped the settings of ${device}, which has no link`);
    for (const command of setup.skipped) this.skipped.push(`node ${name}: skipped the command ${quote(command)}`);
    return { role, setup };
  }

  private hostOf(end: End, setup: Setup): HostOptions {
    const ip = addressesOf(end, setup);
    if (ip.length === 0) this.skipped.push(`node ${end.node}: no address was found for it, so it answers nothing`);
    return { ip, ...(setup.gateways.length > 0 && { gateway: setup.gateways }), ...(end.mac && { mac: end.mac }) };
  }

  private optionsOf({ ends, mtu }: Wire, containers: ReadonlyMap<string, Container>): LinkOptions {
    const [ports, addresses] = [new Map<string, string>(), new Map<string, string[]>()];
    const impairments = ends.map((end) => {
      const { role, setup } = containers.get(end.node) as Container;
      const own = addressesOf(end, setup);
      if (role !== 'host') ports.set(end.node, end.device);
      if (role === 'router') addresses.set(end.node, own);
      else if (role !== 'host' && own.length > 0)
        this.skipped.push(`node ${end.node}: skipped the addresses of ${end.device}`);
      if (role !== 'host' && end.mac) this.skipped.push(`node ${end.node}: skipped the mac of ${end.device}`);
      return setup.impairments.get(end.device);
    });
    if (JSON.stringify(impairments[0]) !== JSON.stringify(impairments[1])) {
      this.skipped.push(
        `link ${ends[0].node}:${ends[1].node}: skipped the direction of netem, which here holds both ways`,
      );
    }
    return {
      ...impairments[0],
      ...impairments[1],
      ...(mtu && { mtu }),
      ports: Object.fromEntries(ports),
      ...(addresses.size > 0 && { addresses: Object.fromEntries(addresses) }),
    };
  }
}

function addressesOf({ device, addresses }: End, setup: Setup): string[] {
  return [...new Set([...addresses, ...(setup.addresses.get(device) ?? [])])];
}

/** Reads the `.clab.yml` file at `path`. */
export function containerlab(path: string, { onSkip = warnOfSkip }: ReadOptions = {}): Layout {
  const bytes = readBounded(path, LARGEST_GRAPH_FILE);
  return within(path, () => {
    const template = /^[^#\n]*?(\{\{.*?\}\})/m.exec(textOf(bytes))?.[1];
    if (template?.match(/^\{\{-?\s*(range|if|\.|\$)/))
      onSkip(`${path}: templates such as ${quote(template)} are not expanded`);
    const root = mappingOf(readYaml(bytes), 'the file');
    const lab = new Lab(mappingOf(root.topology, 'topology'), dirname(path));
    lab.skipOthers('the lab', root, ['name', 'topology']);
    const layout = lab.layout();
    for (const what of lab.skipped) onSkip(`${path}: ${what}`);
    return layout;
  });
}
