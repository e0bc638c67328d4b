import type { NdnError } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import type { MatchingInit } from '../../tlv/name-pattern';
import type { RouteOptions } from '../engine/routes';
import type { SignedPacket } from '../packet/signer';
import type { PacketValidator } from '../security/algorithms';
import { chooseSigner, type SignerChoice } from '../security/trust-schema';
import { MemoryStore } from '../store/memory-store';
import type { Store } from '../store/store';
import type { Verdict } from './events';
import type { Policy } from './node';

export interface CacheOptions {
  /** Default: in memory. */
  store?: Store;
  /** How many fetched packets are kept; the oldest go first. Provided ones always stay. Default 4096. */
  capacity?: number;
}

/** Keeps provided and fetched Data, and answers from it. */
export function cachePolicy({ store = new MemoryStore(), capacity = 4096 }: CacheOptions = {}): Policy {
  const staleAt = new Map<string, number>();
  const fetched = new Map<string, Name>();
  return (node) => {
    const now = (): number => node.tree.engine.clock.now();
    node.on('saveStorage', ({ data, provided, freshForMs }) => {
      const { key } = data.name;
      // Our own packet, come back from the network, must not become one that can be evicted.
      if (!provided && staleAt.has(key) && !fetched.has(key)) return;
      store.put(data);
      staleAt.set(key, now() + freshForMs);
      fetched.delete(key);
      if (!provided) fetched.set(key, data.name);
      if (fetched.size <= capacity) return;
      const [[oldest, name]] = fetched;
      store.remove(name);
      staleAt.delete(oldest);
      fetched.delete(oldest);
    });
    node.on('searchStorage', ({ name, canBePrefix, mustBeFresh, incoming }) => {
      const data = store.get(name, { canBePrefix });
      if (!data || !mustBeFresh) return data;
      const limit = staleAt.get(data.name.key);
      // A packet from an earlier run has no known age: a producer still serves it, and a consumer asks again.
      return (limit === undefined ? incoming : now() < limit) ? data : undefined;
    });
  };
}

/** Signs the Data that is provided, or the Interests that are sent. */
export function signingPolicy(choice: SignerChoice, packets: 'data' | 'interests' = 'data'): Policy {
  return (node) =>
    node.on(packets === 'data' ? 'dataSigner' : 'interestSigner', ({ name }) => chooseSigner(choice, name));
}

/** Passes the Data, or the Interests with parameters, that `validator` accepts, and fails the rest. */
export function validationPolicy(validator: PacketValidator, packets: 'data' | 'interests' = 'data'): Policy {
  async function check(packet: SignedPacket): Promise<Verdict> {
    try {
      await validator.validate(packet);
      return 'pass';
    } catch (error) {
      if (((error as Error).cause as NdnError | undefined)?.code === 'TIMEOUT') return 'timeout';
      throw error;
    }
  }
  return (node) =>
    packets === 'data'
      ? node.on('validateData', ({ data }) => check(data))
      : node.on('validateInterest', ({ interest }) => check(interest));
}

/** Registers the node's name while the tree is attached. `matching` fills in the node's variables. */
export function registerPolicy({ matching = {}, ...route }: RouteOptions & { matching?: MatchingInit } = {}): Policy {
  return (node) =>
    node
      .on('attach', (engine) => engine.register(node.apply(matching), route))
      .on('detach', (engine) => engine.unregister(node.apply(matching)));
}
